// Where a large model's vectors live on a GPU. The driver reserves a kernel's stack for every thread that could be
// resident, but a pool is only for those that are launched. Each place in it holds TS_POOL_REALS Reals.
#pragma once

#include "kernels/lanes/warp.hpp"

namespace thetasweep::kernel {

#ifdef TS_POOL_REALS

__shared__ unsigned long long placesTaken[kMostPoolPlaces / 64][TS_BLOCK_SIZE];
__shared__ VectorPool pool;
__shared__ volatile int* stopOfPool;

TS_INLINE void openPool(const Launch& launch) {
  for (auto& bits : placesTaken) bits[threadIdx.x] = 0;
  if (threadIdx.x == 0) {
    pool = launch.pool;
    stopOfPool = const_cast<volatile int*>(launch.stop);
  }
  __syncthreads();
}

// Takes the first free place. If that lies beyond the pool, the last one is shared, and the host runs the launch again
// with more.
TS_OUTLINE int takePlace() {
  int word = 0;
  while (word + 1 < kMostPoolPlaces / 64 && placesTaken[word][threadIdx.x] == ~0ULL) ++word;
  unsigned long long& bits = placesTaken[word][threadIdx.x];
  const int place = 64 * word + (bits == ~0ULL ? 64 : __ffsll(static_cast<long long>(~bits)) - 1);
  bits |= bits + 1;
  if (place < pool.places) return place;
  *pool.ranOut = 1;
  *stopOfPool = 1;
  return pool.places - 1;
}

TS_INLINE Real* firstOfPlace(int place) {
  return static_cast<Real*>(pool.memory) +
         (threadNumber() / kWarpLanes * pool.places + place) * (TS_POOL_REALS * kWarpLanes) + threadIdx.x % kWarpLanes;
}

// A vector's entries, uninitialised however it is made. Entry i of all threads of a warp is contiguous.
class PooledReals {
 public:
  TS_INLINE PooledReals() : place_(takePlace()), first_(firstOfPlace(place_)) {}
  PooledReals(const PooledReals&) = delete;
  TS_INLINE ~PooledReals() { placesTaken[place_ / 64][threadIdx.x] &= ~(1ULL << place_ % 64); }

  TS_INLINE Real& operator[](int i) { return first_[i * kWarpLanes]; }
  TS_INLINE const Real& operator[](int i) const { return first_[i * kWarpLanes]; }

 private:
  int place_;
  Real* first_;
};

// The places that a thread has taken when this is made.
class PlacesInUse {
 public:
  TS_INLINE PlacesInUse() {
    for (int word = 0; word < kWords; ++word) bits_[word] = placesTaken[word][threadIdx.x];
  }

  TS_INLINE PlacesInUse beside(const PlacesInUse& others) const {
    PlacesInUse rest = *this;
    for (int word = 0; word < kWords; ++word) rest.bits_[word] &= ~others.bits_[word];
    return rest;
  }

  TS_INLINE Index reals() const {
    Index count = 0;
    for (const unsigned long long bits : bits_) count += __popcll(bits);
    return count * TS_POOL_REALS;
  }

  TS_INLINE void forEachReal(auto visit) const {
    TS_ROLLED
    for (int place = 0; place < pool.places; ++place) {
      if ((bits_[place / 64] >> place % 64 & 1) == 0) continue;
      TS_ROLLED
      for (int i = 0; i < TS_POOL_REALS; ++i) visit(firstOfPlace(place)[i * kWarpLanes]);
    }
  }

 private:
  static constexpr int kWords = kMostPoolPlaces / 64;
  unsigned long long bits_[kWords];
};

#else

TS_INLINE void openPool(const Launch& /*launch*/) {}

struct PlacesInUse {
  TS_INLINE PlacesInUse beside(const PlacesInUse& /*others*/) const { return *this; }
  static TS_INLINE Index reals() { return 0; }
  static TS_INLINE void forEachReal(auto /*visit*/) {}
};

#endif

}  // namespace thetasweep::kernel
