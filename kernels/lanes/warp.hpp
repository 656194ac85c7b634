// A warp is the lanes that execute together: CUDA's 32 threads or, on the CPU, the lanes of a Real.
// This is how it gets its work and its memory.
#pragma once

#include "kernels/lanes/lanes.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::kernel {

// The slot of the rows that each lane works on. Always valid, in idle lanes too.
struct Slots {
  Index of[kLanes];
};

#ifdef __CUDACC_RTC__

constexpr int kWarpLanes = 32;
#if TS_STRAIGHT
#define TS_BOUNDS __launch_bounds__(TS_BLOCK_SIZE, 1)  // all the registers that there are, before any spills
#else
#define TS_BOUNDS __launch_bounds__(TS_BLOCK_SIZE)
#endif
#define TS_KERNEL extern "C" __global__ void TS_BOUNDS thetasweep_kernel(const Launch launch)

TS_INLINE Index threadNumber() { return static_cast<Index>(blockIdx.x) * blockDim.x + threadIdx.x; }
TS_INLINE Index threadCount() { return static_cast<Index>(gridDim.x) * blockDim.x; }
TS_INLINE int countInWarp(Mask m) { return __popc(__ballot_sync(~0U, m)); }
TS_INLINE Index claimSlot(const Launch& launch, int queue) {
  return static_cast<Index>(atomicAdd(launch.nextSlot + queue, 1ULL));
}

// The flag lies across the bus, so a thread reads it every few milliseconds at most. When it last did is kept in shared
// memory, and the check is out of line, so that it costs no register.
__shared__ unsigned lastLookAtStop[TS_BLOCK_SIZE];

TS_INLINE void enterKernel() { lastLookAtStop[threadIdx.x] = static_cast<unsigned>(clock()); }

TS_OUTLINE bool looksSet(const volatile int* stop) {
  constexpr unsigned kCyclesBetweenLooks = 1U << 22;
  const auto now = static_cast<unsigned>(clock());
  volatile unsigned& last = lastLookAtStop[threadIdx.x];
  if (__builtin_expect(now - last < kCyclesBetweenLooks, 1)) return false;
  if (*stop != 0) return true;
  last = now;
  return false;
}

TS_INLINE bool stopRequested(const Launch& launch) { return looksSet(launch.stop); }

#else

constexpr int kWarpLanes = kLanes;
#define TS_KERNEL \
  extern "C" __attribute__((visibility("default"))) TS_FLATTEN void thetasweep_kernel(const Launch& launch)

TS_INLINE Index threadNumber() { return 0; }
TS_INLINE Index threadCount() { return 1; }
TS_INLINE int countInWarp(Mask m) { return countLanes(m); }
TS_INLINE void enterKernel() {}
TS_INLINE bool stopRequested(const Launch& launch) { return *launch.stop != 0; }
TS_INLINE Index claimSlot(const Launch& launch, int queue) { return static_cast<Index>(launch.nextSlot[queue]++); }

#endif

// Calls work(first slot) for every run of kLanes slots that falls to this thread.
template <class Work>
TS_INLINE void forEachBatch(const Launch& launch, Work work) {
  for (Index first = threadNumber() * kLanes; first < launch.count && !stopRequested(launch);
       first += threadCount() * kLanes)
    work(first);
}

// A queue hands out the slots that it has, by one of the launch's counters.
struct AllSlots {
  static constexpr int counter = 0;
  static TS_INLINE bool has(const Launch& /*launch*/, Index /*slot*/) { return true; }
};

// Gives idle lanes the next slots, and returns those that got one.
template <class Queue>
TS_LANE_LOOP Mask claimSlots(const Launch& launch, Mask idle, Slots& slots) {
  Scalar claimed[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) {
    claimed[lane] = 0;
    while (holds(idle, lane) && claimed[lane] == 0) {
      const Index place = claimSlot(launch, Queue::counter);
      if (place >= launch.count) break;
      const Index slot = launch.order != nullptr ? launch.order[place] : place;
      if (!Queue::has(launch, slot)) continue;
      slots.of[lane] = slot;
      claimed[lane] = 1;
    }
  }
  return pack(claimed) != Real(0);
}

// Memory for what outgrows registers. Entry i of all lanes of a warp is contiguous.
class Scratch {
 public:
  Scratch() = default;
  TS_INLINE explicit Scratch(const Launch& launch) : base_(static_cast<Real*>(launch.scratch) + threadNumber()) {}

  TS_INLINE Real& operator[](Index entry) const { return base_[entry * threadCount()]; }
  TS_INLINE Scalar& lane(Index entry, int lane) const { return reinterpret_cast<Scalar*>(&(*this)[entry])[lane]; }
  // The first `entries`, arranged for lanes that go their own ways: on the CPU, those of one lane are contiguous.
  TS_INLINE Scalar& own(int lane, Index entries, Index entry) const {
    return reinterpret_cast<Scalar*>(base_)[(lane * entries + entry) * threadCount()];
  }
  TS_INLINE Scratch after(Index entries) const {
    Scratch rest = *this;
    rest.base_ = &(*this)[entries];
    return rest;
  }

 private:
  Real* base_ = nullptr;
};

}  // namespace thetasweep::kernel
