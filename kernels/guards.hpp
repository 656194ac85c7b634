// Whether the way from one point to another crosses a pole, or the end of a function's domain. A model's guards are, in
// this order, its denominators, the barriers that count as poles, and the ends of domains.
#pragma once

#include "kernels/control/bracket.hpp"

namespace thetasweep::kernel {

template <class State>
struct Way {
  Real t, lapse;
  State y, change;

  TS_INLINE Real timeAt(Real s) const { return fma(s, lapse, t); }
  TS_INLINE State stateAt(Real s) const { return along(y, s, change); }
};

// Whether some rate is unbounded just beyond the zero of denominator k. It may not be: a numerator may vanish with it,
// or a bounded function or a branch may hide it.
template <class Model, class State>
TS_INLINE Mask isPole(const Model& model, int k, const Way<State>& way, Real atStart, Real atEnd, Mask lanes) {
  constexpr Scalar kFar = kSingle ? 3e-2 : 1e-4, kLeastSize = kSingle ? 3e-2 : 1e-6;
  const Real sign = select(atStart < Real(0), Real(1), Real(-1));
  const auto valueAt = [&](Real s) {
    Vector<Model::guards> values;
    model.guardValues(way.timeAt(s), way.stateAt(s), values);
    return sign * values[k];
  };
  const Real zero = narrow(valueAt, {Real(0), sign * atStart, Real(1), sign * atEnd}, lanes, 4 * kEpsilon).high;

  // The way may be as short as rounding, so it is prolonged, for the denominator's own variables alone.
  Way<State> beyond{way.timeAt(zero), Real(0), way.stateAt(zero), filled<Model::states>(Real(0))};
  for (int j = Model::firstVariableOfPole(k); j < Model::firstVariableOfPole(k + 1); ++j) {
    const int i = Model::variableOfPole(j);
    assignWhere(Mask(i < 0), beyond.lapse, way.lapse);
    if (i >= 0) beyond.change[i] = way.change[i];
  }
  Vector<Model::denominators> sizes;
  model.sizesOfDenominators(beyond.t, beyond.y, sizes);
  const Real far = Real(kFar) * max(sizes[k] / abs(atEnd - atStart), Real(kLeastSize));

  // A pole changes a hundred times as much from d / 100 to d / 50 as from d to 2 d.
  State before = beyond.y;
  State bound = beyond.y;
  Mask grows(false);
  repeat<4>([&](int point) {
    const Real s = far * Real(Scalar(point < 2 ? 2 - point : (4 - point) * 0.01));
    State f;
    State size;
    model.magnitudes(beyond.timeAt(s), beyond.stateAt(s), f, size);
    forEach<Model::ownStates>([&](int i) {
      const Real variation = abs(f[i] - before[i]);
      const Real rounding = fma(Real(Scalar(kSingle ? 1e-3 : 1e-9)), abs(f[i]), Real(16 * kEpsilon) * size[i]);
      if (point == 1) bound[i] = Real(30) * variation;
      if (point == 3) grows = grows | (variation > bound[i] + rounding) | (abs(f[i]) > Real(kHuge));
    });
    before = f;
  });
  return lanes & grows;
}

TS_INLINE Mask changesSign(Real from, Real to) {
  return ((from > Real(0)) & (to <= Real(0))) | ((from < Real(0)) & (to >= Real(0)));
}

// It takes copies, so that the caller's can stay in registers.
template <int Count, class Model, class State>
TS_OUTLINE Real confirmCrossing(Model model, Way<State> way, Vector<Model::guards> from, Vector<Model::guards> to,
                                Mask lanes) {
  Vector<Model::guards> applies;
  model.guardsApply(way.timeAt(Real(1)), way.stateAt(Real(1)), applies);
  Real part(2);
  repeat<Count>([&](int k) {
    Mask crosses = lanes & changesSign(from[k], to[k]) & (applies[k] != Real(0));
    if constexpr (Model::denominators > 0) {
      if (k < Model::denominators && any(crosses)) crosses = isPole(model, k, way, from[k], to[k], crosses);
    }
    assignWhere(crosses, part, min(from[k] / (from[k] - to[k]), part));
  });
  return part;
}

// The part of the way, as a straight line gives it, at which the first of `Count` guards is crossed; 2 if none is.
template <int Count, class Model, class State>
TS_INLINE Real firstCrossing(const Model& model, Real t0, const State& y0, Real t1, const State& y1, Mask lanes) {
  Vector<Model::guards> from, to;
  model.guardValues(t0, y0, from);
  model.guardValues(t1, y1, to);
  Mask suspect(false);
  forEach<Count>([&](int k) { suspect = suspect | changesSign(from[k], to[k]); });
  if (__builtin_expect(!any(lanes & suspect), 1)) return Real(2);
  return confirmCrossing<Count>(model, Way<State>{t0, t1 - t0, y0, y1 - y0}, from, to, lanes);
}

}  // namespace thetasweep::kernel
