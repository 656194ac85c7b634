// How far the derivatives of a misfit or of features move from one run to a more accurate one.
#pragma once

#include "host/study/checks/judge.hpp"

namespace thetasweep::study {

// The inputs that they are taken by.
std::vector<int> inputsOfSlopes(const engine::Plan& plan);

// The largest move of any that the user gets. At a best fit they are all 0, and any error is large beside that. So
// with the rows at `nudged` values, a move counts only if it is not small beside what the nudge does.
Move moveOfSlopes(const engine::Plan& plan, const Judge& judge, const Lane& lane, const RowsOfLane& given,
                  const RowsOfLane& finer, const RowsOfLane* nudged = nullptr);

}  // namespace thetasweep::study
