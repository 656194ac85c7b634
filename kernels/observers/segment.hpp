// An accepted step as observers see it, and searches along it.
#pragma once

#include "kernels/control/bracket.hpp"
#include "kernels/model.hpp"
#include "kernels/step.hpp"

namespace thetasweep::kernel {

// The part of a step that an observer watches, with its quantities at both ends.
template <class Read, int Size>
struct Stretch {
  Read read;
  Real start, end;
  Reading<Size> first, last;
};

template <class System, int Terms>
struct Segment {
  static constexpr int N = System::states;
  static constexpr bool kIsCurve = !System::ModelType::isMap;  // else only its ends mean anything

  System& system;
  const Clock& clock;
  const Step<N>& step;
  DenseOutput<N, Terms> dense;
  Real end;           // the fraction that counts: below 1 where an event cuts the step short
  Mask jumps{false};  // an event fires at that end

  TS_INLINE Real timeAt(Real s) const { return clock.at(step.elapsedAt(s)); }

  // Where the part of it from this elapsed time on starts.
  TS_INLINE Real partFrom(Real elapsed) const {
    const Real s = clamp((elapsed - step.from) / step.h, Real(0), end);
    return kIsCurve ? s : oneIf(s > Real(0));
  }

  // Also looks up the delayed values there.
  TS_INLINE Vector<N> stateAt(Real s) const {
    const Vector<N> y = dense.value(step, s);
    system.recall(step.at(s), y, Mask(false));
    return y;
  }

  TS_INLINE Vector<N> velocityAt(Real s) const { return (Real(1) / step.h) * dense.slope(step, s); }

  // A function from s to the Reading of an observer's quantities there.
  template <class Spec>
  TS_INLINE auto reader() const {
    return [this](Real s) {
      Reading<Spec::count> reading;
      Spec::read(system.model, timeAt(s), stateAt(s), velocityAt(s), reading);
      return reading;
    };
  }

  template <class Spec>
  TS_INLINE auto stretchFrom(Real elapsed) const {
    auto read = reader<Spec>();
    const Real start = partFrom(elapsed);
    return Stretch<decltype(read), Spec::count>{read, start, end, read(start), read(end)};
  }
};

// Whether a step resolves some quantities, judged from their values and rates at its ends and in its middle.
template <int Size>
class Resolution {
 public:
  template <class Read>
  TS_INLINE Resolution(Read read, Real h, const Tolerances& tolerances)
      : first_(read(Real(0))), middle_(read(Real(0.5))), last_(read(Real(1))), h_(h), tolerances_(tolerances) {}

  // At most 1 if quantity k is close to a cubic that turns once at most. Profile then finds all that it does.
  TS_INLINE Real ofShape(int k) const {
    const Real chord = last_.value[k] - first_.value[k];
    const Real rise = middle_.value[k] - first_.value[k];
    const Real slope0 = h_ * first_.rate[k];
    const Real slope1 = h_ * last_.rate[k];
    const Real bend = fma(Real(6), chord, Real(-3) * (slope0 + slope1));  // the cubic's slope has a term bend s (1 - s)
    const Real deviation =
        max(abs(rise - fma(Real(0.125), slope0 - slope1, Real(0.5) * chord)),
            Real(0.25) * abs(h_ * middle_.rate[k] - fma(Real(0.25), bend, Real(0.5) * (slope0 + slope1))));
    const Real variation = max(max(abs(chord), abs(rise)), Real(0.25) * max(abs(slope0), abs(slope1)));
    Real ratio = deviation / fma(Real(Scalar(0.02)), variation, tolerance(k));

    // The slope has one sign at both ends, and the other at its vertex.
    const Real reach = slope1 - slope0 + bend;
    const Mask mayTurnTwice =
        (slope0 * slope1 >= Real(0)) & (bend * (slope0 + slope1) < Real(0)) & (abs(slope1 - slope0) < abs(bend));
    if (any(mayTurnTwice)) {
      const Real vertex = slope0 + reach * reach / (Real(4) * bend);
      const Mask turnsTwice =
          mayTurnTwice & (vertex * bend > Real(0)) & (abs(vertex) * sqrt(abs(vertex / bend)) > tolerance(k));
      assignWhere(turnsTwice, ratio, max(ratio, Real(8)));
    }
    return finiteOrZero(ratio);
  }

  // At most 1 if this mean over the step agrees with that of another rule of degree 5.
  TS_INLINE Real ofMean(int k, Real mean) const {
    const Real other = fma(Real(14), first_.value[k] + last_.value[k],
                           fma(Real(32), middle_.value[k], h_ * (first_.rate[k] - last_.rate[k]))) /
                       Real(60);
    return finiteOrZero(abs(mean - other) / tolerance(k));
  }

 private:
  TS_INLINE Real tolerance(int k) const {
    const Real largest = max(abs(middle_.value[k]), max(abs(first_.value[k]), abs(last_.value[k])));
    return fma(tolerances_.relative, largest,
               fma(Real((kSingle ? 16 : 1024) * kEpsilon), middle_.size[k], tolerances_.absolute));
  }

  Reading<Size> first_, middle_, last_;
  Real h_;
  const Tolerances& tolerances_;
};

// One quantity over part of a step, as two monotone pieces that meet at `turn`.
struct Profile {
  Real start, turn, end;
  Real atStart, atTurn, atEnd;

  // Quantity k, times `sign`. The turn is the end unless the rate changes sign.
  template <class Read, int Size>
  static TS_INLINE Profile of(const Stretch<Read, Size>& stretch, int k, Real sign, Mask lanes) {
    const auto& [read, start, end, first, last] = stretch;
    Profile profile{start, end, end, sign * first.value[k], sign * last.value[k], sign * last.value[k]};
    const Mask turns = lanes & (first.rate[k] * last.rate[k] < Real(0));
    if (any(turns)) {
      const Real flip = select(first.rate[k] < Real(0), Real(1), Real(-1));
      // The value is flat at an extremum, so half the digits in s give all of them.
      const Real s = narrow([&](Real at) { return flip * stretch.read(at).rate[k]; },
                            {start, flip * first.rate[k], end, flip * last.rate[k]}, turns, kSingle ? 1e-4 : 1e-8)
                         .high;
      assignWhere(turns, profile.turn, s);
      assignWhere(turns, profile.atTurn, sign * read(s).value[k]);
    }
    return profile;
  }

  TS_INLINE Mask risesEarly(Real level) const { return (atStart < level) & (atTurn >= level); }
  TS_INLINE Mask rises(Real level) const { return risesEarly(level) | ((atTurn < level) & (atEnd >= level)); }

  // Where value(s) reaches the level from below, in lanes where it rises.
  template <class Value>
  TS_INLINE Real rise(Value value, Real level, Mask lanes) const {
    const Mask early = risesEarly(level);
    const Bracket bracket{select(early, start, turn), select(early, atStart, atTurn) - level, select(early, turn, end),
                          select(early, atTurn, atEnd) - level};
    return narrow([&](Real s) { return value(s) - level; }, bracket, lanes, 4 * kEpsilon).high;
  }
};

}  // namespace thetasweep::kernel
