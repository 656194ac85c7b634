// A step of one of two steppers in reverse.
#pragma once

#include "kernels/adjoint/reversal.hpp"
#include "kernels/steppers/by_stiffness.hpp"

namespace thetasweep::kernel {

template <class First, class Second, class Choice>
struct Reversal<Either<First, Second, Choice>> {
  using Method = Either<First, Second, Choice>;
  static constexpr int N = Reversal<First>::N, kSecondAt = 1 + Reversal<First>::kept;

  static constexpr int kept = kSecondAt + Reversal<Second>::kept;
  static TS_INLINE void keep(const Method& method, Scratch to) {
    const Mask second = method.choice_.second;
    to[0] = oneIf(second);
    if (any(!second)) Reversal<First>::keep(method.first_, to.after(1));
    if (any(second)) Reversal<Second>::keep(method.second_, to.after(kSecondAt));
  }

  static TS_INLINE Vector<N> pull(const Method& method, auto& pullback, const Step<N>& step, Scratch from,
                                  const OfStep<N>& of) {
    Vector<N> start = of.end;
    const auto pullPart = [&]<class Part>(const Part& part, Scratch own, Mask takes) {
      if (!any(of.lanes & takes)) return;
      assignWhere(
          takes, start,
          Reversal<Part>::pull(part, pullback, step, own, {of.lanes & takes, of.curved & takes, of.end, of.bends}));
    };
    pullPart(method.first_, from.after(1), from[0] == Real(0));
    pullPart(method.second_, from.after(kSecondAt), from[0] != Real(0));
    return start;
  }
};

}  // namespace thetasweep::kernel
