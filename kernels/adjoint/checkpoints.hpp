// Copies of a driver, from which it takes its steps again when they are too many for the tape. They hold every bit of
// it, so it takes the same steps.
#pragma once

#include "kernels/observers/observer.hpp"

namespace thetasweep::kernel {

template <class Model, class Driver>
class Checkpoints {
 public:
  // It takes at most so many Reals of the memory, given the pool's places that the driver has.
  TS_INLINE void open(Scratch memory, Index reals, const PlacesInUse& places) {
    memory_ = memory;
    size_ = (sizeof(Driver) + sizeof(LaneRows)) / sizeof(Real) + 2 + kKept + places.reals();
    room_ = static_cast<int>(reals / size_ < kMost ? reals / size_ : kMost);
  }

  TS_INLINE Index reals() const { return room_ * size_; }

  // Goes back to the latest that has fewer notes than these, if there is one.
  TS_INLINE bool restore(Index notes, Driver& driver, LaneRows& rows, const PlacesInUse& places) {
    while (taken_ > 0 && notes_[taken_ - 1] >= notes) --taken_;
    if (taken_ > 0) copy<false>(taken_ - 1, driver, rows, places);
    return taken_ > 0;
  }

  TS_INLINE void save(Index notes, Driver& driver, LaneRows& rows, const PlacesInUse& places) {
    notes_[taken_] = notes;
    copy<true>(taken_++, driver, rows, places);
  }

  // At how many notes the next is due, on the way to `until`, if the tape reverses a window of them at a time. That is
  // Griewank's binomial rule, which takes the fewest steps again.
  TS_INLINE Index nextDue(Index notes, Index until, Index window) const {
    const Index windows = (until - notes + window - 1) / window;
    const int copies = room_ - taken_ + 1;
    if (windows <= 1 || copies == 1) return until;
    Index before = 1;
    for (Index passes = 1, reach = copies + 1; reach < windows; reach = reach * (copies + passes) / passes) {
      before = reach;
      ++passes;
    }
    return notes + before * window;
  }

 private:
  static constexpr int kMost = 64;
  // Of scratch memory: the queue of events, and the stepper's own.
  static constexpr Index kKept = Model::ScratchAt::history - Model::ScratchAt::queue;

  template <bool Saves>
  TS_INLINE void copy(int which, Driver& driver, LaneRows& rows, const PlacesInUse& places) const {
    Scratch own = memory_.after(which * size_);
    const auto copyReal = [&](Real& value) {
      Saves ? own[0] = value : value = own[0];
      own = own.after(1);
    };
    const Scratch kept = driver.trajectory().system.memory.after(Model::ScratchAt::queue);
    for (Index i = 0; i < kKept; ++i) copyReal(kept[i]);
    places.forEachReal(copyReal);
    copyBits<Saves>(rows, own);
    copyBits<Saves>(driver, own.after(sizeof(LaneRows) / sizeof(Real) + 1));
  }

  // Unrolled, a GPU can leave a small driver in registers.
  template <bool Saves, class Object>
  static TS_INLINE void copyBits(Object& object, Scratch own) {
    forEach<sizeof(Object) / sizeof(Scalar), kLanes == 1 ? 320 : 0>([&](int word) {
      char* bytes = reinterpret_cast<char*>(&object) + word * sizeof(Scalar);
      Scalar* saved = &own.own(0, 0, word);
      Saves ? copyBytes<sizeof(Scalar)>(saved, bytes) : copyBytes<sizeof(Scalar)>(bytes, saved);
    });
  }

  template <int Count>
  static TS_INLINE void copyBytes(void* to, const void* from) {
#ifdef __CUDACC_RTC__
    memcpy(to, from, Count);
#else
    __builtin_memcpy(to, from, Count);
#endif
  }

  Scratch memory_;
  Index size_ = 0;
  int room_ = 0, taken_ = 0;
  Index notes_[kMost];
};

}  // namespace thetasweep::kernel
