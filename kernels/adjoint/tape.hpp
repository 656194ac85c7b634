// The latest notes of a trajectory, as a ring in scratch memory. The lanes of a Real share each note.
#pragma once

#include "kernels/adjoint/note.hpp"
#include "kernels/rows.hpp"

namespace thetasweep::kernel {

// Calls visit(value) for all that formulas read beside t and y, and that changes along a trajectory.
template <class Model>
TS_INLINE void forEachOfContext(Model& model, auto visit) {
  using Gradient = typename Model::Gradient;
  forEach<Gradient::changed>([&](int c) { visit(model.p[Gradient::changedParameter(c)]); });
  forEach<Model::switchesInTime>([&](int s) { visit(model.timeSwitches[s]); });
  forEach<(Model::switchesOnStates > 0) + Model::switchesOnStates>([&](int s) { visit(model.stateSwitches[s]); });
  if constexpr (Model::isNoisy) forEach<Model::Sources::count>([&](int k) { visit(model.noise.value[k]); });
  if constexpr (Model::frozenTerms > 0) forEach<Model::frozenTerms>([&](int k) { visit(model.frozen[k]); });
}

template <int Count>
TS_INLINE void store(Scratch to, const auto& values) {
  forEach<Count>([&](int i) { to[i] = values[i]; });
}

template <int Count>
TS_INLINE Vector<Count> load(Scratch from) {
  return tabulate<Count>([&](int i) { return from[i]; });
}

// A note takes at most Reals of them.
template <int Reals>
class Tape {
 public:
  TS_INLINE Index count() const { return count_; }
  TS_INLINE bool isReplay() const { return until_ != kEndless; }

  // Notes from `until` on are only counted, and so are those that later ones would overwrite.
  TS_INLINE void open(Scratch memory, Index capacity, Index until) {
    memory_ = memory;
    capacity_ = capacity;
    until_ = until;
    place_ = count_ % capacity;
  }

  // fill(memory) writes what follows the context.
  template <class Model>
  TS_INLINE void append(const Model& model, const Note& what, auto fill) {
    if (!any(what.lanes)) return;
    if (!isReplay() || (count_ < until_ && count_ + capacity_ >= until_)) {
      Scratch to = memory_.after(place_ * Reals);
      to[kTag] = Real(Scalar(what.number * kKinds + static_cast<int>(what.kind)));
      to[kLanesAt] = oneIf(what.lanes);
      to[kTime] = what.t;
      to[kX] = what.x;
      int at = kContext;
      forEachOfContext(model, [&](Real value) { to[at++] = value; });
      fill(to.after(at));
    }
    ++count_;
    place_ = place_ + 1 == capacity_ ? 0 : place_ + 1;
  }

  TS_INLINE void write(const auto& model, const Note& what) {
    append(model, what, [](Scratch /*to*/) {});
  }
  template <class Model, int... Sizes>
  TS_INLINE void write(const Model& model, const Note& what, const auto& y, const Vector<Sizes>&... others) {
    append(model, what, [&](Scratch to) {
      store<Model::ownStates>(to, y);
      [[maybe_unused]] Index at = Model::ownStates;
      ((store<Sizes>(to.after(at), others), at += Sizes), ...);
    });
  }

  // Calls visit(note, what follows its context) from the latest note down to number `first`, while that returns true.
  // The model is then as it was when the note was made.
  template <class Model>
  TS_INLINE bool readBack(Model& model, Index first, Index end, auto visit) const {
    for (Index n = end, place = end % capacity_; n > first; --n) {
      place = (place == 0 ? capacity_ : place) - 1;
      const Scratch from = memory_.after(place * Reals);
      const auto tag = static_cast<int>(from.lane(kTag, 0));
      int at = kContext;
      Mask differs(false);
      forEachOfContext(model, [&](Real& value) {
        if (at < kContext + Model::Gradient::changed) differs = differs | (value != from[at]);
        value = from[at++];
      });
      if (Model::Gradient::changed > 0 && any(differs)) model.prepare();
      const Note what{static_cast<Noted>(tag % kKinds), from[kLanesAt] != Real(0), from[kTime], from[kX], tag / kKinds};
      if (!visit(what, from.after(at))) return false;
    }
    return true;
  }

  static constexpr Index kEndless = 0x7fffffffffffffffL;

 private:
  enum { kTag, kLanesAt, kTime, kX, kContext };
  static_assert(kContext == kRealsBeforeContext);
  static constexpr int kKinds = static_cast<int>(Noted::kinds);

  Scratch memory_;
  Index capacity_ = 1, until_ = kEndless;
  Index count_ = 0, place_ = 0;
};

}  // namespace thetasweep::kernel
