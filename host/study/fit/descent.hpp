// Trust-region descents that advance together, with one ensemble per iteration.
#pragma once

#include "host/study/fit/landscape.hpp"

namespace thetasweep::study {

struct Descent {
  Numbers place;
  int held = -1;  // a coordinate that stays
  // Of the place. Where the objective gives no curvature, one that is here at the start is a first guess.
  Evaluation there = {};
  std::int64_t iterations = 0;
  Status status = Status::ok;
};

// Each ends at an optimum, or with a status. The landscape's progress goes on to `progress`.
void descend(Landscape& landscape, std::vector<Descent>& descents, double progress);

}  // namespace thetasweep::study
