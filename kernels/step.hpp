// One step of a trajectory, and the curve through it.
#pragma once

#include "kernels/lanes/functions.hpp"
#include "kernels/launch.hpp"
#include "kernels/vector.hpp"

namespace thetasweep::kernel {

// Kernels count time from t0. The clock turns that into the model's t, exactly at both ends.
struct Clock {
  Real origin, span, end;

  TS_INLINE Real at(Real elapsed) const { return select(elapsed == span, end, origin + elapsed); }
  TS_INLINE Real direction() const { return select(span < Real(0), Real(-1), Real(1)); }
};

// Times that are closer than this count as one.
TS_INLINE Real roundingOfTime(Real t, Real elapsed) {
  constexpr int kRoundings = roundingsOfTime(kSingle);
  return Real(kRoundings * kEpsilon) * max(abs(t), abs(elapsed));
}

// Copies the entries of the algebraic unknowns. Their equations have no mass, so on the right-hand side of a linear
// system they have their residuals alone.
template <class Model, int N>
TS_INLINE void takeAlgebraic(Vector<N>& to, const Vector<N>& from) {
  if constexpr (Model::hasConstraints) forEach<N>([&](int i) { to[i] = Model::isAlgebraic(i) ? from[i] : to[i]; });
}

struct Tolerances {
  Real relative, absolute;
};

// A time at which the model is evaluated.
struct TimePoint {
  Real t;
  Real pastMeshPoint;  // how far it lies after the last mesh point, which at adaptive steps is the start
  bool opensStep;      // a jump in the history then counts as having happened
};

template <int N>
struct Step {
  Real from, to;  // elapsed time
  Real h;
  Real t0, t1;
  Real pastMeshPoint;  // not 0 for what remains of a step after an event
  Mask regular;        // a whole step of the uniform mesh
  Vector<N> y0, y1;

  TS_INLINE void place(const Clock& clock, Real start, Real finish, Real size) {
    from = start;
    to = finish;
    h = size;
    t0 = clock.at(start);
    t1 = clock.at(finish);
  }

  TS_INLINE TimePoint start() const { return {t0, pastMeshPoint, true}; }
  TS_INLINE TimePoint end() const { return {t1, pastMeshPoint + h, false}; }
  TS_INLINE TimePoint at(Real s) const { return {fma(s, h, t0), fma(s, h, pastMeshPoint), false}; }
  TS_INLINE Real elapsedAt(Real s) const { return select(s >= Real(1), to, fma(s, h, from)); }
};

// Every method's interpolant has the form y(s) = y0 + s (y1 - y0) + s (1 - s) (q_0 + s q_1 + ...),
// for s from 0 to 1. Its dense output is the terms q, which say how far it leaves the chord.
template <int N, int Terms>
struct DenseOutput {
  Vector<N> q[Terms > 0 ? Terms : 1];

  TS_INLINE Vector<N> value(const Step<N>& step, Real s) const {
    return tabulate<N>([&](int i) {
      const Real rise = fma(Real(1) - s, polynomial(i, s), step.y1[i] - step.y0[i]);
      return select(s >= Real(1), step.y1[i], select(s > Real(0), fma(s, rise, step.y0[i]), step.y0[i]));
    });
  }

  // dy/ds
  TS_INLINE Vector<N> slope(const Step<N>& step, Real s) const {
    return tabulate<N>([&](int i) {
      Real derivative(0);
      forEach<Terms - 1>(
          [&](int m) { derivative = fma(derivative, s, Real(Scalar(Terms - 1 - m)) * q[Terms - 1 - m][i]); });
      const Real chord = step.y1[i] - step.y0[i];
      return fma(s * (Real(1) - s), derivative, fma(fma(s, Real(-2), Real(1)), polynomial(i, s), chord));
    });
  }

  // Bounds on the curve from s = a to b. It leaves the chord by at most (b - a)^2 / 8 times its second derivative.
  TS_INLINE void bound(const Step<N>& step, Real a, Real b, Vector<N>& low, Vector<N>& high) const {
    const Vector<N> first = value(step, a);
    const Vector<N> last = value(step, b);
    forEach<N>([&](int i) {
      Real bend(0);
      forEach<Terms>([&](int m) { bend = fma(Real(Scalar(m + 1) / 4), abs(q[m][i]), bend); });
      bend = bend * (b - a) * (b - a);
      const Real overshoot = select(abs(last[i] - first[i]) >= Real(4) * bend, Real(0), bend);  // none if monotone
      low[i] = min(first[i], last[i]) - overshoot;
      high[i] = max(first[i], last[i]) + overshoot;
    });
  }

  // Where f is not finite at an end of the step, the chord is the best curve there is.
  TS_INLINE void straightenWhereNotFinite() {
    forEach<Terms>([&](int m) { forEach<N>([&](int i) { q[m][i] = finiteOrZero(q[m][i]); }); });
  }

  // Where the step ends far beyond an event, the slope there can dwarf all else. The chord is then the better curve.
  TS_INLINE void straightenWhereWild(const Step<N>& step) {
    forEach<N>([&](int i) {
      const Real chord = step.y1[i] - step.y0[i];
      const Real reach = Real(8) * (abs(chord) + abs(chord + q[0][i]));
      Mask wild(false);
      forEach<Terms - 1>([&](int m) { wild = wild | (abs(q[m + 1][i]) > reach); });
      forEach<Terms>([&](int m) { assignWhere(wild, q[m][i], Real(0)); });
    });
  }

 private:
  TS_INLINE Real polynomial(int i, Real s) const {
    if constexpr (Terms == 0) return Real(0);
    Real sum = q[Terms > 0 ? Terms - 1 : 0][i];
    forEach<Terms - 1>([&](int m) { sum = fma(sum, s, q[Terms - 2 - m][i]); });
    return sum;
  }
};

}  // namespace thetasweep::kernel
