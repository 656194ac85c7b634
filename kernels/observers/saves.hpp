// The solution on the way: at listed times (kSaveTimes), or at the steps that the first lane takes (kSaveSteps).
// A saved row is the elapsed time, and those states and aux that Spec wants. Rows that are never reached stay NaN.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class SavedRows : public ObserverDefaults {
 public:
  using State = typename Model::State;

  TS_INLINE SavedRows(const Launch& launch, LaneRows& rows)
      : launch_(launch), slots_(rows.slots), cursors_(rows.savedRows) {}

  TS_INLINE void begin(Mask lanes, const Model& model, const Clock& clock, const State& y) {
    if constexpr (kListed) {
      due_ = moveCursors(launch_.saves, cursors_, lanes, clock.span < Real(0), true);
      for (Mask now = lanes & (due_ == Real(0)); any(now); now = now & (due_ == Real(0))) {
        save(model, clock, Real(0), y, now);
      }
    } else {
      if (holds(lanes, 0)) cursors_.of[0] = -launch_.saves.skip;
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
      if (Model::events > 0 && any(end.jumped)) saveAfterJump(model, clock, end, y);
    } else {
      due_ = due_ - oneIf(end.completed);
      const Mask now = end.completed & (due_ <= Real(0));
      assignWhere(now, due_, Real(static_cast<Scalar>(launch_.ensemble.saveEvery)));
      if (any(now | end.wantsRow)) save(model, clock, end.elapsed, y, now | end.wantsRow);
    }
  }

  TS_INLINE void store(RowWriter& row) const {
    if constexpr (!kListed) {
      double counts[kLanes];
      for (double& count : counts) count = static_cast<double>(cursors_.of[0] + launch_.saves.skip);
      row.at(RowAt::savedCount).putLanes(counts);
    }
  }

 private:
  using RowAt = typename Model::RowAt;
  static constexpr bool kListed = Spec::mode == kSaveTimes;

  // A time that meets a jump, up to the rounding of both, gets the value after it. It may have been saved already.
  TS_INLINE void saveAfterJump(const Model& model, const Clock& clock, const StepEnd& end, const State& y) {
    const Real rounding = roundingOfTime(end.t, end.elapsed);
    stepBack(launch_.saves, cursors_, end.jumped, clock.span < Real(0), LaneValues(end.elapsed).of,
             LaneValues(rounding).of);
    due_ = moveCursors(launch_.saves, cursors_, Mask(false), Mask(false), false);
    for (Mask now = end.jumped; any(now = now & (abs(due_ - end.elapsed) <= rounding));)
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

  template <class Put>
  static TS_INLINE void forEachSaved(const Model& model, const Clock& clock, Real elapsed, const State& y, Put put) {
    Vector<Model::auxes> aux;
    model.aux(clock.at(elapsed), y, aux);
    put(elapsed);
    if constexpr (Spec::savesAll) {
      forEach<Model::ownStates>([&](int i) { put(y[i]); });
      forEach<Model::auxes>([&](int i) { put(aux[i]); });
    } else {
      forEach<RowAt::savedWidth - 1, 32>([&](int k) {
        const int field = Spec::field(k + 1);
        put(field < RowAt::auxes ? y[field - RowAt::states] : aux[field - RowAt::auxes]);
      });
    }
  }

  TS_INLINE void save(const Model& model, const Clock& clock, Real elapsed, const State& y, Mask lanes) {
    if constexpr (kListed) {
      saveListed(model, clock, elapsed, y, lanes);
    } else if (holds(lanes, 0)) {
      saveStep(model, clock, elapsed, y);
    }
  }

  TS_INLINE void saveStep(const Model& model, const Clock& clock, Real elapsed, const State& y) {
    const Saves& saves = launch_.saves;
    Index& cursor = cursors_.of[0];
#ifndef __CUDACC_RTC__
    if (cursor == saves.count && saves.drain != nullptr) {
      saves.drain(saves.taker);
      cursor = 0;
    }
#endif
    if (cursor >= 0 && cursor < saves.count) {
      double* cell =
          columnOf(launch_, launch_.ensemble.firstResult + RowAt::width + cursor * RowAt::savedWidth) + slots_.of[0];
      forEachSaved(model, clock, elapsed, y, [&](Real value) {
        *cell = LaneValues(value).of[0];
        cell += launch_.pitch;
      });
    }
    ++cursor;
  }

  TS_INLINE void saveListed(const Model& model, const Clock& clock, Real elapsed, const State& y, Mask lanes) {
    Slots addresses;
    const Mask inWindow = lanes & address(launch_, slots_, cursors_, addresses);
    if (any(inWindow)) {
      RowWriter row(launch_, launch_.ensemble.firstResult + RowAt::width, addresses, inWindow);
      forEachSaved(model, clock, elapsed, y, [&](Real value) { row.put(value); });
    }
    due_ = moveCursors(launch_.saves, cursors_, lanes, clock.span < Real(0), false);
  }

  const Launch& launch_;
  const Slots& slots_;
  Slots& cursors_;  // the next saved row of each lane
  Real due_{0};     // the next listed time, or the steps until the next row
};

}  // namespace thetasweep::kernel
