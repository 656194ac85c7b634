// Where Newton's method starts a step of a uniform mesh: on the polynomial through the last points.
#pragma once

#include "kernels/launch.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

// Where a guess beside the last point could leave a function's domain, or a branch, or follows only the noise, it stays
// at that point.
template <class Model>
constexpr bool kPredicts = !Model::adaptive && !Model::listedMesh && !Model::linear && Model::guards == 0 &&
                           !Model::hasConstraints && !Model::isDriven && Model::events == 0;

template <class Model>
class Predictor {
  static constexpr int N = kPredicts<Model> ? Model::states : 0;
  static constexpr int kCurved = fillsRegisters(N) ? 0 : N;  // the states that have a second difference
  // A state that would move by more of itself is not resolved, and its guess might lead to another root.
  static constexpr Scalar kMostChange = 1.0 / 16;

 public:
  TS_INLINE void move(Vector<Model::states>& y) const {
    forEach<N>([&](int i) {
      const Real change = kCurved > 0 ? first_[i] + second_[i] : first_[i];
      assignWhere(abs(change) < Real(kMostChange) * abs(y[i]), y[i], y[i] + change);
    });
  }

  // Without events, all lanes that are still running take each step.
  TS_INLINE void note(const Step<Model::states>& step) {
    forEach<N>([&](int i) {
      const Real change = step.y1[i] - step.y0[i];
      if constexpr (kCurved > 0) second_[i] = change - first_[i];
      first_[i] = change;
    });
  }

 private:
  Vector<N> first_ = filled<N>(Real(0));
  Vector<kCurved> second_ = filled<kCurved>(Real(0));
};

}  // namespace thetasweep::kernel
