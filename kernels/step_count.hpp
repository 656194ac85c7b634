// How a uniform mesh covers an interval. The host uses the same rule.
#pragma once

#include "kernels/portable.hpp"

namespace thetasweep::kernel {

struct StepCount {
  Index count;
  double size;  // with the sign of the interval
  double lastSize;
};

// `steps` is used if positive, else `dt`. A last step that differs from the rest only by the
// rounding of the ends is a whole one, so that dt = 0.1 takes 10 steps to 1, not 11.
TS_SHARED StepCount countSteps(double t0, double tEnd, double dt, double steps) {
  const double span = tEnd - t0;
  if (span == 0) return {0, 1, 1};
  if (steps > 0) return {static_cast<Index>(steps), span / steps, span / steps};
  const double size = (span < 0) == (dt < 0) ? dt : -dt;
  const double ratio = span / size < 0x1p62 ? span / size : 0x1p62;
  const double reach = ((t0 < 0 ? -t0 : t0) + (tEnd < 0 ? -tEnd : tEnd)) / (size < 0 ? -size : size);
  const double slack = 0x1p-50 * reach < 0.25 ? 0x1p-50 * reach : 0.25;
  const auto whole = static_cast<Index>(ratio + slack);
  if (whole > 0 && ratio - static_cast<double>(whole) <= slack) return {whole, size, size};
  return {whole + 1, size, span - static_cast<double>(whole) * size};
}

}  // namespace thetasweep::kernel
