// What a figure needs to know of a run.
#pragma once

#include <deque>

#include "host/engine/plan/plan.hpp"
#include "host/plot/plots.hpp"

namespace thetasweep::study {

plot::RunFacts factsOf(const engine::Plan& plan);
// Of one model by several methods.
plot::RunFacts factsOf(const std::deque<engine::Plan>& plans);
// As far as the run's plans can be made again from it. Throws Json::exception if it is damaged.
plot::RunFacts factsOfRecord(const io::Json& record);

Spec specOfRecord(const io::Json& value);

}  // namespace thetasweep::study
