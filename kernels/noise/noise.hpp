// A model's random numbers. Each depends on the seed, the path, its source and its number alone: 0 at the start, then
// that of the step or of the event's firing.
#pragma once

#include "kernels/noise/laws.hpp"
#include "kernels/noise/poisson.hpp"
#include "kernels/rows.hpp"

namespace thetasweep::kernel {

// Sources has their `count`, of which `ofSteps` are drawn for each step, and for each its law() and its occasion(). It
// `integrates` if the Brownian paths are read.
template <class Sources, int Events>
class Noise {
 public:
  Vector<Sources::count> value;  // white noise is the increment of its Brownian path over the step
  Real step;

  TS_INLINE void begin(const Launch& launch, const Slots& slots, Mask lanes) {
    seed_ = launch.ensemble.seed;
    parts_ = launch.ensemble.noiseParts;
    path_ = pathsOf(launch, slots);
    next_ = -1;
    step = scale_ = stepStart_ = Real(0);
    forEach<Events>([&](int event) { firings_[event].clear(lanes); });
    forEach<Sources::count>([&](int k) {
      const bool hasNone =
          Sources::law(k) == kWienerLaw || Sources::occasion(k) >= 0 || Sources::occasion(k) == kNeverDrawn;
      assignWhere(lanes, value[k], hasNone ? Real(0) : farBlock(k, seed_, path_, Bits(0U), Bits(0U))[0]);
    });
    forEach<kIntegrated>([&](int k) { integral_[k] = Real(0); });
  }

  // For step n, which all lanes take together. A Brownian increment is the sum of those over `parts_` finer steps.
  TS_INLINE void draw(Index n, Real t, Real h, Mask lanes) {
    forEach<kIntegrated>([&](int k) { assignWhere(lanes, integral_[k], fma(value[k], step, integral_[k])); });
    if constexpr (Sources::integrates) assignWhere(lanes, stepStart_, t);
    if (__builtin_expect(any(h != step), 0)) {
      step = h;
      scale_ = Real(1) / sqrt(h * Real(Scalar(parts_ > 0 ? parts_ : 1)));
    }
    Vector<Sources::count> sum = filled<Sources::count>(Real(0));
    for (Index number = n * parts_ + 1; number <= (n + 1) * parts_; ++number) {
      moveTo(number);
      eachOfSteps([&](int k) { sum[k] = sum[k] + queues_[k][0]; });
    }
    eachOfSteps([&](int k) { assignWhere(lanes, value[k], Sources::law(k) == kWienerLaw ? scale_ * sum[k] : sum[k]); });
  }

  TS_INLINE void fire(int event, Mask lanes) {
    const FourWords<Bits> counts = wordsOf(firings_[event]);
    forEach<Sources::count>([&](int k) {
      if (Sources::occasion(k) == event) value[k] = farBlock(k, seed_, path_, counts.of[0], counts.of[1])[0];
    });
    firings_[event].add(lanes);
  }

  // It is straight between mesh points.
  TS_INLINE Real brownian(int k, Real t) const { return fma(value[k], t - stepStart_, integral_[k]); }

 private:
  static constexpr int kIntegrated = Sources::integrates ? Sources::count : 0;

  template <class Body>
  static TS_INLINE void eachOfSteps(Body&& body) {
    forEach<Sources::count>([&](int k) {
      if (Sources::occasion(k) == kEachStep) body(k);
    });
  }

  static TS_LANE_LOOP Bits pathsOf(const Launch& launch, const Slots& slots) {
    unsigned paths[kLanes];
    gatherInput(launch, kPath, slots, paths);
    return packBits(paths);
  }

  static TS_LANE_LOOP FourWords<Bits> wordsOf(Count count) {
    double counts[kLanes];
    count.unpack(counts);
    unsigned low[kLanes];
    unsigned high[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      low[lane] = static_cast<unsigned>(static_cast<Index>(counts[lane]));
      high[lane] = static_cast<unsigned>(static_cast<Index>(counts[lane]) >> 32);
    }
    return {{packBits(low), packBits(high), Bits(0U), Bits(0U)}};
  }

  static TS_INLINE Vector<4> block(int k, unsigned long long seed, Bits path, Bits low, Bits high) {
    return drawsOf(Sources::law(k), randomBlock(seed, path, k, low, high));
  }
  static TS_OUTLINE Vector<4> farBlock(int k, unsigned long long seed, Bits path, Bits low, Bits high) {
    return block(k, seed, path, low, high);
  }

  // Brings the draws of this number to the front of their queues.
  TS_INLINE void moveTo(Index number) {
    int shifts = 1;
    if (number != next_ || (number & 3) == 0) {
      const Bits low(static_cast<unsigned>(number >> 2));
      const Bits high(static_cast<unsigned>(number >> 34));
      eachOfSteps([&](int k) {
        queues_[k] = Sources::ofSteps <= 2 ? block(k, seed_, path_, low, high) : farBlock(k, seed_, path_, low, high);
      });
      shifts = static_cast<int>(number & 3);
    }
    TS_ROLLED
    for (; shifts > 0; --shifts)
      eachOfSteps([&](int k) { forEach<3>([&](int i) { queues_[k][i] = queues_[k][i + 1]; }); });
    next_ = number + 1;
  }

  unsigned long long seed_;
  Index parts_, next_;
  Bits path_;
  Real scale_, stepStart_;
  Vector<4> queues_[Sources::count];
  Vector<kIntegrated> integral_;
  Count firings_[Events > 0 ? Events : 1];
};

}  // namespace thetasweep::kernel
