// Two half steps in reverse, and the whole one where the curve through them was read.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/doubling.hpp"

namespace thetasweep::kernel {

template <class Inner>
struct Reversal<Doubling<Inner>> {
  using Method = Doubling<Inner>;
  static constexpr int N = Reversal<Inner>::N, kOfPass = Reversal<Inner>::kept, kMiddleAt = 3 * kOfPass;
  using Own = Vector<N>;

  static constexpr int kept = kMiddleAt + 2 * N;
  static TS_INLINE void keep(const Method& method, Scratch to) {
    forEach<2>([&](int pass) { store<kOfPass>(to.after(pass * kOfPass), method.ofHalves_[pass]); });
    Reversal<Inner>::keep(method.inner_, to.after(2 * kOfPass));
    store<N>(to.after(kMiddleAt), method.middle_);
    store<N>(to.after(kMiddleAt + N), method.whole_);
  }

  static TS_INLINE Own pull(const Method& method, auto& pullback, const Step<N>& step, Scratch from,
                            const OfStep<N>& of) {
    const Own zero = filled<N>(Real(0));
    Own bends[Method::denseTerms];
    Own ofEnds[3] = {zero, of.end, zero};  // of each pass
    Own start = zero;
    if (any(of.curved)) pullCurve(of, bends, ofEnds, start);

    const Real half = Real(0.5) * step.h;
    const Own middle = load<N>(from.after(kMiddleAt));
    repeat<3>([&](int fromEnd) {
      const int pass = 2 - fromEnd;
      const Mask curved = of.curved & Mask(pass == 2 && Method::kFitsSlopes);
      const Mask lanes = pass == 2 ? curved : of.lanes;
      if (!any(lanes)) return;
      Step<N> part = step;
      if (pass == 2) part.y1 = load<N>(from.after(kMiddleAt + N));
      if (pass < 2) part.h = half;
      if (pass == 1) part.t0 = step.t0 + half, part.y0 = middle;
      if (pass == 0) part.t1 = step.t0 + half, part.y1 = middle;
      Own& target = pass == 1 ? ofEnds[0] : start;
      assignWhere(lanes, target,
                  target + Reversal<Inner>::pull(method.inner_, pullback, part, from.after(pass * kOfPass),
                                                 {lanes, curved, ofEnds[pass], bends}));
    });
    return start;
  }

 private:
  // The transpose of Doubling::interpolate().
  static TS_INLINE void pullCurve(const OfStep<N>& of, Own* bends, Own* ofEnds, Own& start) {
    Own ofGap = Real(4) * of.bends[0];
    if constexpr (Method::kFitsSlopes) {
      ofGap = Real(16) * (of.bends[1] - of.bends[2]);
      Scalar atMiddle = 0.25;
      forEach<Method::denseTerms>([&](int m) {
        bends[m] = along(of.bends[m], Real(-atMiddle), ofGap);
        atMiddle /= 2;
      });
      const Own ofShift = along(Real(2) * bends[1], Real(-1), bends[0]);
      ofEnds[1] = ofEnds[1] + ofShift;
      ofEnds[2] = Real(-1) * ofShift;
    }
    ofEnds[0] = ofGap;
    ofEnds[1] = along(ofEnds[1], Real(-0.5), ofGap);
    start = Real(-0.5) * ofGap;
  }
};

}  // namespace thetasweep::kernel
