// --sensitivity
#pragma once

#include "host/engine/setup/scope.hpp"

namespace thetasweep::engine {

// Gives the model a direction for each name, and an aux NAME_by_P for each state and aux. Throws InputError.
void addSensitivities(const Scope& scope, const std::vector<std::string>& names);

// Of parameters, states for their start values, and arrays of either. Throws InputError.
std::vector<problem::Direction> directionsNamed(const Scope& scope, const std::vector<std::string>& names,
                                                std::string_view flag);
const std::string& nameOf(const problem::Problem& model, problem::Direction direction);

// Throws InputError if the model then has too many states.
void addDirections(problem::Problem& model, std::vector<problem::Direction> directions, std::string_view flag);

// Such as "x_by_k".
std::string nameOfSensitivity(const problem::Problem& model, const std::string& name, int direction);

}  // namespace thetasweep::engine
