// A sum over some quantities at listed times, and its derivatives. Spec's quantities are the `measured` ones, and then
// their derivatives in each direction.
#pragma once

#include "kernels/drivers/ends.hpp"
#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

// One quantity's part of the loss at one time, as a product, and the derivative of that by the quantity.
struct LossTerm {
  Mask counts;
  Real first, second, slope;
};

// Rows gives the `timeOf(row)`, as a distance from the start that grows with the row. It is infinite for the end,
// wherever that comes, and NaN after the last. It also gives the `termOf(row, quantity, value)`, and says whether a
// loss `needsWholeRun`, or else all its times.
template <class Model, class Spec, class Rows>
class Loss : public ObserverDefaults {
 public:
  using State = typename Model::State;

  TS_INLINE Loss(const Launch& launch, LaneRows& rows) : rows_{launch, rows.slots} {}

  TS_INLINE void begin(Mask lanes, const Model& /*model*/, const Clock& /*clock*/, const State& /*y*/) {
    assignWhere(lanes, sums_, filled<kSums>(Real(0)));
    assignWhere(lanes, lost_, filled<kSums>(Real(0)));
    assignWhere(lanes, row_, Real(0));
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
  static constexpr int kSums = Spec::count / Spec::measured;
  using Slopes = Vector<Model::isTaped ? Spec::measured : 0>;

  TS_INLINE Slopes addRow(const Model& model, Real t, const State& y, Mask lanes, Mask isMissed) {
    Vector<Spec::count> values;
    Spec::read(model, t, y, values);
    Slopes slopes;
    forEach<Spec::measured>([&](int c) {
      const LossTerm term = rows_.termOf(row_, c, select(isMissed, noValue(), values[c]));
      accumulate(lanes & term.counts, sums_[0], lost_[0], term.first, term.second);
      forEach<kSums - 1>([&](int k) {
        accumulate(lanes & term.counts, sums_[k + 1], lost_[k + 1], term.slope,
                   select(isMissed, noValue(), values[(k + 1) * Spec::measured + c]));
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
