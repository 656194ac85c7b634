// A theta-method's step in reverse. Its equation is solved to rounding, so one transposed solve at the solution does.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/theta.hpp"

namespace thetasweep::kernel {

template <class Model, ThetaForm Form>
struct Reversal<Theta<Model, Form>> {
  using Method = Theta<Model, Form>;
  static constexpr int N = Model::ownStates;
  using Own = Vector<N>;

  static constexpr int kept = 0;
  static TS_INLINE void keep(const Method& /*method*/, auto&& /*to*/) {}

  static TS_INLINE Own pull(const Method& method, Pullback<Model>& pullback, const Step<N>& step, Scratch /*kept*/,
                            const OfStep<N>& of) {
    const Real theta = method.theta_, gain = theta * step.h;
    Own end = of.end, start = filled<N>(Real(0));
    if (any(of.curved)) pullCurve(pullback, step, gain, of, start, end);

    const TimePoint when = Form == kTwoPoint ? step.end() : step.at(theta);
    const Own y = Form == kTwoPoint ? step.y1 : along(step.y0, theta, step.y1 - step.y0);
    Own v;
    auto lu = pullback.factor(when.t, y, v, Real(1), gain);
    v = end;
    lu.solveTransposed(v);
    if constexpr (Form != kTwoPoint) return start + end + pullback.rates(step, when, y, step.h * v, of.lanes);

    pullback.rates(step, when, y, pullback.weightsOf(v, gain), of.lanes);
    v = pullback.differential(v);
    start = start + v;
    if (const Mask looksBack = of.lanes & (theta != Real(1)); any(looksBack))
      assignWhere(looksBack, start,
                  start + pullback.rates(step, step.start(), step.y0, (step.h - gain) * v, looksBack));
    return start;
  }

 private:
  // (I - theta h J(y1)) q = h (f0 - f1) / 2
  static TS_INLINE void pullCurve(Pullback<Model>& pullback, const Step<N>& step, Real gain, const OfStep<N>& of,
                                  Own& start, Own& end) {
    using Entries = typename Model::OwnPart;
    Own f0, f1;
    typename Model::Jacobian unused(pullback.memory);
    pullback.model.linearizeOwn(step.t0, step.y0, f0, unused);
    auto lu = pullback.factor(step.t1, step.y1, f1, Real(1), gain);
    const Real half = Real(0.5) * step.h;
    Own q = half * (f0 - f1), v = of.bends[0];
    lu.solve(q);
    lu.solveTransposed(v);

    const Own ofRows = pullback.weightsOf(v, gain);
    auto weights = filled<Model::Gradient::ofJacobian>(Real(0));
    forEach<Entries::entries, 16>(
        [&](int entry) { weights[entry] = ofRows[Entries::row[entry]] * q[Entries::column[entry]]; });
    assignWhere(of.curved, start, pullback.rates(step, step.start(), step.y0, half * v, of.curved));
    assignWhere(of.curved, end, end + pullback.rates(step, step.end(), step.y1, -half * v, of.curved));
    assignWhere(of.curved, end, end + pullback.jacobian(step, step.end(), step.y1, weights, of.curved));
  }
};

}  // namespace thetasweep::kernel
