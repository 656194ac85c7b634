// The column `attractor` of a sweep over start values with --steady.
#pragma once

#include "host/engine/plan/plan.hpp"

namespace thetasweep::study {

// If it is named, or else unless the sweep is very large, reduced, in shards, or goes on with one that has none.
bool wantsAttractors(const engine::Plan& plan, const Options& options, const Output& output);

// Runs the trajectories to find them, and gives the plan the column. They are numbered at each point of the axes that
// are no start values. Returns what each number stands for, if there is only one such point. Throws InputError.
std::vector<std::string> addAttractors(engine::Plan& plan, const Options& options, const Monitor& monitor);

}  // namespace thetasweep::study
