// One growth factor per pixel, into column 0 of the rows. Pixels are numbered row by row.
#pragma once

#include "kernels/complex.hpp"
#include "kernels/lanes/warp.hpp"

namespace thetasweep::kernel {

template <class Growth>
class RasterDriver {
 public:
  static TS_INLINE void run(const Launch& launch) {
    const Raster raster = launch.raster;
    const Growth growth(launch);
    double* const out = launch.rows;  // its pitch is padded to whole batches
    const auto store = [&](Index first, Real column, Real im) {
      const Complex point{fma(column, Real(raster.dx), Real(raster.x0)), im};
      Real value = growth(point);
      if (__builtin_expect(raster.orderStar, 0)) value = value * called::exp(-point.re);
      // Rounding must not make a neutral point, such as z = 0, look stable.
      unpack(select(abs(value - Real(1)) < Real(16 * kEpsilon), Real(1), value), out + first);
    };
    if constexpr (kLanes > 1) {
      alongRows(launch, raster, store);
    } else {
      inStrides(launch, raster, store);
    }
  }

 private:
  static constexpr bool kIsCheap = requires { Growth::isCheap; };

  static TS_INLINE Real heightOf(const Raster& raster, Real row) { return fma(row, Real(raster.dy), Real(raster.y0)); }

  // Finding a pixel would cost as much as a short formula does, so batches go in runs within one row.
  template <class Store>
  static TS_INLINE void alongRows(const Launch& launch, const Raster& raster, const Store& store) {
    constexpr Index kLongestRun = 4096;
    for (Index first = 0; first < launch.count && !stopRequested(launch);) {
      const Index start = launch.first + first;
      const Index inRow = raster.width - start % raster.width;
      const Index pixels = inRow < kLongestRun ? inRow : kLongestRun;
      const Index end = first + pixels < launch.count ? first + pixels : launch.count;
      Real column = fromLanes([&](int lane) { return (start + lane) % raster.width; });
      const Real im = heightOf(raster, fromLanes([&](int lane) { return (start + lane) / raster.width; }));
      do {
        store(first, column, im);
        column = column + Real(kLanes);
        first += kLanes;
      } while (first + kLanes <= end && (kIsCheap || !stopRequested(launch)));
    }
  }

  template <class Store>
  static TS_INLINE void inStrides(const Launch& launch, const Raster& raster, const Store& store) {
    const Real width(static_cast<Scalar>(raster.width));
    const Index start = launch.first + threadNumber();
    const Index firstRow = start / raster.width, wholeRows = threadCount() / raster.width;
    Real column(static_cast<Scalar>(start % raster.width));
    Real row(static_cast<Scalar>(firstRow));
    const Real columnStride(static_cast<Scalar>(threadCount() % raster.width));
    forEachBatch(launch, [&](Index first) {
      store(first, column, heightOf(raster, row));
      column = column + columnStride;
      const Mask wraps = column >= width;
      column = select(wraps, column - width, column);
      row = row + Real(static_cast<Scalar>(wholeRows)) + oneIf(wraps);
    });
  }
};

}  // namespace thetasweep::kernel
