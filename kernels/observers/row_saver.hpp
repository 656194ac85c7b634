// What the observers that save rows share. A saved row is the elapsed time, and those states and aux that Spec wants.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Spec>
class RowSaver : public ObserverDefaults {
 public:
  TS_INLINE RowSaver(const Launch& launch, LaneRows& rows)
      : launch_(launch), slots_(rows.slots), cursors_(rows.savedRows) {}

 protected:
  using State = typename Model::State;
  using RowAt = typename Model::RowAt;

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

  // These three are for kSaveSteps, where the first lane alone saves any number of rows.
  TS_INLINE void rewind(Mask lanes) {
    if (holds(lanes, 0)) cursors_.of[0] = -launch_.saves.skip;
  }

  // forEachCell(put) gives the row.
  template <class Cells>
  TS_INLINE void append(Cells forEachCell) {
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
      forEachCell([&](Real value) {
        *cell = LaneValues(value).of[0];
        cell += launch_.pitch;
      });
    }
    ++cursor;
  }

  TS_INLINE void storeCount(RowWriter& row) const {
    double counts[kLanes];
    for (double& count : counts) count = static_cast<double>(cursors_.of[0] + launch_.saves.skip);
    row.at(RowAt::savedCount).putLanes(counts);
  }

  const Launch& launch_;
  const Slots& slots_;
  Slots& cursors_;  // the next saved row of each lane
};

}  // namespace thetasweep::kernel
