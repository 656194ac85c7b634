// The solution on the way: at listed times (kSaveTimes), or at the steps that the first lane takes (kSaveSteps).
// Rows that are never reached stay NaN.
#pragma once

#include "kernels/observers/row_saver.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class SavedRows : public RowSaver<Model, Spec> {
  using Base = RowSaver<Model, Spec>;

 public:
  using State = typename Model::State;
  using Base::Base;

  TS_INLINE void begin(Mask lanes, const Model& model, const Clock& clock, const State& y) {
    if constexpr (kListed) {
      due_ = moveCursors(launch_.saves, cursors_, lanes, clock.span < Real(0), true);
      for (Mask now = lanes & (due_ == Real(0)); any(now); now = now & (due_ == Real(0))) {
        save(model, clock, Real(0), y, now);
      }
    } else {
      Base::rewind(lanes);
      assignWhere(lanes, due_, Real(static_cast<Scalar>(launch_.ensemble.saveEvery)));
      save(model, clock, Real(0), y, lanes);
    }
  }

  TS_INLINE Mask wants(const Clock& clock, Real reached) const {
    if constexpr (kListed) return (reached - due_) * clock.direction() >= Real(0);
    return Mask(launch_.ensemble.saveParts > 1);
  }

  // Saves what lies on the segment; for kSaveSteps, all but its end.
  template <class Segment>
  TS_INLINE void observe(const Segment& segment, Mask lanes) {
    const auto& step = segment.step;
    if constexpr (kListed) {
      const Real reached = step.elapsedAt(segment.end);
      for (lanes = lanes & wants(segment.clock, reached); any(lanes); lanes = lanes & wants(segment.clock, reached)) {
        const Real s = select(due_ == step.to, Real(1), (due_ - step.from) / step.h);
        save(segment.system.model, segment.clock, due_, segment.stateAt(s), lanes);
      }
    } else {
      for (int part = 1; part < launch_.ensemble.saveParts; ++part) {
        const Real s = segment.end * Real(Scalar(part) / Scalar(launch_.ensemble.saveParts));
        save(segment.system.model, segment.clock, step.elapsedAt(s), segment.stateAt(s), lanes);
      }
    }
  }

  TS_INLINE void observeEnd(const Model& model, const Clock& clock, const StepEnd& end, const State& y) {
    if constexpr (kListed) {
      if (Model::events > 0 && any(end.jumped & !end.isLate))
        saveAfterJump(model, clock, end, y, end.jumped & !end.isLate);
    } else {
      due_ = due_ - oneIf(end.completed);
      const Mask now = end.completed & (due_ <= Real(0));
      assignWhere(now, due_, Real(static_cast<Scalar>(launch_.ensemble.saveEvery)));
      if (any(now | end.wantsRow)) save(model, clock, end.elapsed, y, now | end.wantsRow);
    }
  }

  TS_INLINE void store(RowWriter& row) const {
    if constexpr (!kListed) Base::storeCount(row);
  }

 private:
  using RowAt = typename Model::RowAt;
  using Base::cursors_, Base::forEachSaved, Base::launch_, Base::slots_;
  static constexpr bool kListed = Spec::mode == kSaveTimes;

  // A time that meets a jump, up to the rounding of both, gets the value after it. It may have been saved already.
  TS_INLINE void saveAfterJump(const Model& model, const Clock& clock, const StepEnd& end, const State& y, Mask lanes) {
    const Real rounding = roundingOfTime(end.t, end.elapsed);
    stepBack(launch_.saves, cursors_, lanes, clock.span < Real(0), LaneValues(end.elapsed).of, LaneValues(rounding).of);
    due_ = moveCursors(launch_.saves, cursors_, Mask(false), Mask(false), false);
    for (Mask now = lanes; any(now = now & (abs(due_ - end.elapsed) <= rounding));)
      save(model, clock, end.elapsed, y, now);
  }

  static TS_LANE_LOOP void stepBack(const Saves& saves, Slots& cursors, Mask lanes, Mask backwards, const Scalar* now,
                                    const Scalar* rounding) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const Index back = holds(backwards, lane) ? 1 : -1;
      for (Index row = cursors.of[lane] + back; holds(lanes, lane) && row >= 0 && row < saves.count; row += back) {
        if (libm::fabs(static_cast<Scalar>(saves.times[row]) - now[lane]) > rounding[lane]) break;
        cursors.of[lane] = row;
      }
    }
  }

  // Returns each lane's next time, or NaN after its last.
  static TS_LANE_LOOP Real moveCursors(const Saves& saves, Slots& cursors, Mask lanes, Mask backwards, bool restart) {
    Scalar due[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      Index& cursor = cursors.of[lane];
      if (holds(lanes, lane) && holds(backwards, lane)) cursor = restart ? saves.lastBehind : cursor - 1;
      if (holds(lanes, lane) && !holds(backwards, lane)) cursor = restart ? saves.firstAhead : cursor + 1;
      due[lane] = static_cast<Scalar>(cursor >= 0 && cursor < saves.count ? saves.times[cursor] : notANumber());
    }
    return pack(due);
  }

  // Slots that address each lane's own saved row, and the lanes whose row is in this launch's window.
  static TS_LANE_LOOP Mask address(const Launch& launch, const Slots& slots, const Slots& cursors, Slots& addresses) {
    Scalar inside[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      addresses.of[lane] = slots.of[lane] + cursors.of[lane] * RowAt::savedWidth * launch.pitch;
      inside[lane] = cursors.of[lane] >= 0 && cursors.of[lane] < launch.saves.count ? 1 : 0;
    }
    return pack(inside) != Real(0);
  }

  TS_INLINE void save(const Model& model, const Clock& clock, Real elapsed, const State& y, Mask lanes) {
    if constexpr (kListed) {
      saveListed(model, clock, elapsed, y, lanes);
    } else if (holds(lanes, 0)) {
      Base::append([&](auto put) { forEachSaved(model, clock, elapsed, y, put); });
    }
  }

  TS_INLINE void saveListed(const Model& model, const Clock& clock, Real elapsed, const State& y, Mask lanes) {
    Slots addresses;
    Mask inWindow = lanes & address(launch_, slots_, cursors_, addresses);
    // A replay may end before a jump mends the row.
    if constexpr (Model::isTaped) inWindow = inWindow & Mask(!model.tape.isReplay());
    if (any(inWindow)) {
      RowWriter row(launch_, launch_.ensemble.firstResult + RowAt::width, addresses, inWindow);
      forEachSaved(model, clock, elapsed, y, [&](Real value) { row.put(value); });
    }
    due_ = moveCursors(launch_.saves, cursors_, lanes, clock.span < Real(0), false);
  }

  Real due_{0};  // the next listed time, or the steps until the next row
};

}  // namespace thetasweep::kernel
