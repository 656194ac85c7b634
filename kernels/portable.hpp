// What differs between the compilers that read these headers: NVRTC, nvcc and the host's.
#pragma once

// A quick kernel does the same arithmetic with loops and calls, so that it compiles fast.
#ifndef TS_QUICK
#define TS_QUICK 0
#endif

// A straight kernel is one for a GPU, in which a model of some tens of states is unrolled and inlined as a small one
// is.
#ifndef TS_STRAIGHT
#define TS_STRAIGHT 0
#endif

// For a function that is too long to be inlined in any other kernel.
#if TS_STRAIGHT
#define TS_LONG TS_INLINE
#else
#define TS_LONG TS_OUTLINE
#endif

#if defined(__CUDACC_RTC__)
#define TS_INLINE __forceinline__
#define TS_OUTLINE __noinline__
#define TS_LANE_LOOP __forceinline__
#else
#if TS_QUICK
#define TS_INLINE inline
#define TS_FLATTEN
#else
#define TS_INLINE inline __attribute__((always_inline))
#define TS_FLATTEN __attribute__((flatten))
#endif
#define TS_OUTLINE __attribute__((noinline)) TS_FLATTEN
// Code that visits lanes one by one stays out of line, where it cannot force vectors into memory.
#define TS_LANE_LOOP inline __attribute__((noinline))
#endif

#ifdef __CUDACC_RTC__
#define TS_UNROLLED _Pragma("unroll")
#define TS_ROLLED _Pragma("unroll 1")
#else
#define TS_UNROLLED _Pragma("GCC unroll 32")
#define TS_ROLLED _Pragma("GCC unroll 1")
#endif

// For the few functions that the host library calls as well.
#if defined(__CUDACC__) && !defined(__CUDACC_RTC__)
#define TS_SHARED __host__ __device__ inline
#else
#define TS_SHARED inline
#endif

namespace thetasweep::kernel {

using Index = long;  // std::int64_t, without its header
static_assert(sizeof(Index) == 8);
constexpr bool kQuick = TS_QUICK != 0, kStraight = TS_STRAIGHT != 0;

}  // namespace thetasweep::kernel
