// What does not go together. docs/reference/limits.md has the same as a table, which a test walks through.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/methods/method.hpp"
#include "host/problem/problem.hpp"

namespace thetasweep::engine {

// Throws InputError, naming both sides.
void refuseClashes(const problem::Problem& model, const methods::Method& method, const Options& options);

// The one that asks for tangents, if any does.
std::string_view flagOfTangents(const Options& options);

}  // namespace thetasweep::engine
