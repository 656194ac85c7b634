// The steps that one lane has taken lately, in scratch memory. A step's age is 1 for the newest, and 0 for the one that
// is being tried. Beyond the oldest come the steps that were overwritten, if any, as one; and then the time before the
// start.
#pragma once

#include "kernels/lanes/warp.hpp"

namespace thetasweep::kernel {

// A step begins with these, and goes on with the coefficients of its curve. kGenerations counts the lags through which
// a break at its start can still be felt.
enum StepField { kFrom, kGenerations, kPerTime, kCurve };
static_assert(kCurve == kFieldsOfStep);

template <int Width>
class StepRing {
 public:
  // `limit`, a power of two, is the most steps that the memory holds.
  TS_INLINE StepRing(Scratch memory, Index limit, int lane)
      : memory_(memory),
        limit_(limit),
        lane_(lane),
        head_(static_cast<int>(memory.lane(kHead, lane))),
        size_(static_cast<int>(memory.lane(kSize, lane))),
        stored_(static_cast<int>(memory.lane(kStored, lane))) {}

  TS_INLINE void clear() {
    head_ = stored_ = 0;
    size_ = limit_ < kFirstSize ? static_cast<int>(limit_) : kFirstSize;
    open(0);
  }

  // Ends the step of age 0 at this time. The ring grows while it can, rather than forget what lies within `reach`.
  TS_INLINE void advance(Scalar now, Scalar reach) {
    if (stored_ + 1 == size_ && size_ < limit_ && from(stored_ - 1) >= now - reach) {
      for (Index i = Index{head_ + 1} * Width; i < Index{size_} * Width; ++i) cell(i + Index{size_} * Width) = cell(i);
      size_ *= 2;
    }
    head_ = (head_ + 1) & (size_ - 1);
    if (stored_ + 1 < size_) ++stored_;
    open(now);
  }

  TS_INLINE int stored() const { return stored_; }
  TS_INLINE int beforeStart() const { return stored_ + (at(stored_, kFrom) > 0 ? 2 : 1); }

  // Of a step that is stored.
  TS_INLINE Scalar& at(int age, int field) const { return cell(Index{(head_ - age) & (size_ - 1)} * Width + field); }

  TS_INLINE Scalar from(int age) const { return age <= stored_ ? at(age, kFrom) : age < beforeStart() ? 0 : -kHuge; }
  TS_INLINE Scalar generations(int age) const { return age <= stored_ ? at(age, kGenerations) : 1; }

  // The step between two ages that holds this time, or comes nearest to it. The search starts at `age`.
  TS_INLINE int find(Scalar time, int age, int youngest, int oldest) const {
    age = age < youngest ? youngest : age > oldest ? oldest : age;
    while (age > youngest && from(age - 1) <= time) --age;
    while (age < oldest && from(age) > time) ++age;
    return age;
  }

 private:
  enum { kHead, kSize, kStored, kFirstCell };
  static constexpr int kFirstSize = 64;  // a ring that stays small stays in the cache

  // Each lane's cells are contiguous, and padded so that the lanes do not compete for one cache set.
  TS_INLINE Scalar& cell(Index i) const {
    return memory_.after(kFirstCell).own(lane_, limit_ * Width + kRealsBesideRing - kFirstCell, i);
  }

  TS_INLINE void open(Scalar now) {
    at(0, kFrom) = now;
    at(0, kGenerations) = 0;
    memory_.lane(kHead, lane_) = static_cast<Scalar>(head_);
    memory_.lane(kSize, lane_) = static_cast<Scalar>(size_);
    memory_.lane(kStored, lane_) = static_cast<Scalar>(stored_);
  }

  Scratch memory_;
  Index limit_;
  int lane_;
  int head_, size_, stored_;
};

}  // namespace thetasweep::kernel
