// A growth factor over the real plane that is the larger of two: one of the abscissa alone, and one that also grows as
// the ordinate does. Launch::data holds both for each column of pixels.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::kernel {

class GrowthByColumns {
 public:
  TS_INLINE explicit GrowthByColumns(const Launch& launch) : launch_(launch) {}

  TS_INLINE Real operator()(Complex point) const {
    const Raster& raster = launch_.raster;
    const Real place = raster.dx == 0 ? Real(0) : (point.re - Real(raster.x0)) / Real(raster.dx) + Real(0.5);
    const LaneValues column(clamp(place, Real(0), Real(static_cast<Scalar>(raster.width - 1))));
    const auto factor = [&](int which) {
      return fromLanes([&](int lane) { return launch_.data[2 * static_cast<Index>(column.of[lane]) + which]; });
    };
    return max(factor(0), factor(1) * abs(point.im));
  }

 private:
  const Launch& launch_;
};

}  // namespace thetasweep::kernel
