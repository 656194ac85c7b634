// A sum over some quantities at listed times, and its derivatives. Spec's quantities are the `measured` ones, and then
// their derivatives in each direction. If it `hasCurvature`, the lower triangle of Gauss and Newton's matrix follows.
#pragma once

#include "kernels/drivers/ends.hpp"
#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

// One quantity's part of the loss at one time, as a product, and two derivatives of that by the quantity.
struct LossTerm {
  Mask counts;
  Real first, second, slope, bend;
};

// Rows gives a trajectory's `first()` row, and the `timeOf(row)`, as a distance from the start that grows with the row.
// It is infinite for the end, wherever that comes, and NaN after the last. It also gives the `termOf(row, quantity,
// value)`, and says whether a loss `needsWholeRun`, or else all its times.
template <class Model, class Spec, class Rows>
class Loss : public ObserverDefaults {
 public:
  using State = typename Model::State;

  TS_INLINE Loss(const Launch& launch, LaneRows& rows) : rows_{launch, rows.slots} {}

  TS_INLINE void begin(Mask lanes, const Model& /*model*/, const Clock& /*clock*/, const State& /*y*/) {
    assignWhere(lanes, sums_, filled<kSums>(Real(0)));
    assignWhere(lanes, lost_, filled<kSums>(Real(0)));
    assignWhere(lanes, row_, rows_.first());
    due_ = rows_.timeOf(row_);
  }

  // A time at the end of a step waits for the next, and so gets the values after any jump, as a saved time does.
  TS_INLINE Mask wants(const Clock& clock, Real reached) const {
    return abs(reached) - roundingOfTime(clock.origin, reached) > due_;
  }

  template <class Segment>
  TS_INLINE void observe(const Segment& segment, Mask lanes) {
    const auto& step = segment.step;
    const Model& model = segment.system.model;
    while (any(lanes = lanes & wants(segment.clock, step.elapsedAt(segment.end)))) {
      const Real s = max((due_ - abs(step.from)) / abs(step.h), Real(0));
      const State y = segment.stateAt(s);
      const Note what{Noted::inStep, lanes, segment.timeAt(s), s};
      const Slopes slopes = addRow(model, what.t, y, lanes, Mask(false));
      if constexpr (kMovesMesh<Model>) {
        note(model, what, y, ownStatesOf<Model>(segment.velocityAt(s)), slopes);
      } else {
        note(model, what, y, slopes);
      }
    }
  }

  template <class Run>
  TS_INLINE void conclude(Run& run, Mask lanes) {
    const Model& model = run.system.model;
    const Real t = run.clock.at(run.elapsed);
    const Mask failed = areFailures(Real(run.status));
    Mask spoilt = Rows::needsWholeRun ? lanes & failed : Mask(false);
    for (Mask open = lanes; any(open = open & !spoilt & (due_ == due_));) {
      const Mask reached =
          (due_ <= abs(run.elapsed) + roundingOfTime(run.clock.origin, run.elapsed)) | (!isFinite(due_) & !failed);
      if constexpr (!Rows::needsWholeRun) spoilt = spoilt | (open & !reached);
      const Slopes slopes = addRow(model, t, run.y, open, !reached);
      note(model, {Noted::atEnd, open & reached, t, isShifted(model)}, run.y, slopes);
    }
    assignWhere(spoilt, sums_, filled<kSums>(noValue()));
  }

  TS_INLINE void store(RowWriter& row) const { row.at(Spec::column).put(sums_); }

 private:
  static constexpr int kDirections = Spec::count / Spec::measured - 1, kCurved = Spec::hasCurvature ? kDirections : 0;
  static constexpr int kSums = 1 + kDirections + kCurved * (kCurved + 1) / 2;
  using Slopes = Vector<Model::isTaped ? Spec::measured : 0>;

  TS_INLINE Slopes addRow(const Model& model, Real t, const State& y, Mask lanes, Mask isMissed) {
    Vector<Spec::count> values;
    Spec::read(model, t, y, values);
    Slopes slopes;
    forEach<Spec::measured>([&](int c) {
      const LossTerm term = rows_.termOf(row_, c, select(isMissed, noValue(), values[c]));
      const auto change = [&](int k) { return select(isMissed, noValue(), values[(k + 1) * Spec::measured + c]); };
      const auto add = [&](int sum, Real a, Real b) { accumulate(lanes & term.counts, sums_[sum], lost_[sum], a, b); };
      add(0, term.first, term.second);
      forEach<kDirections>([&](int k) { add(k + 1, term.slope, change(k)); });
      repeat<kCurved>([&](int k) {
        for (int l = 0; l <= k; ++l) add(1 + kDirections + k * (k + 1) / 2 + l, term.bend * change(k), change(l));
      });
      if constexpr (Model::isTaped) slopes[c] = select(term.counts, term.slope, Real(0));
    });
    row_ = row_ + oneIf(lanes);
    due_ = rows_.timeOf(row_);
    return slopes;
  }

  Rows rows_;
  Vector<kSums> sums_ = filled<kSums>(Real(0)), lost_ = sums_;
  Real row_{0}, due_{0};
};

}  // namespace thetasweep::kernel
