// What differs between the compilers that read these headers: NVRTC, nvcc and the host's.
#pragma once

#if defined(__CUDACC_RTC__)
#define TS_INLINE __forceinline__
#define TS_OUTLINE __noinline__
#define TS_LANE_LOOP __forceinline__
#else
#define TS_INLINE inline __attribute__((always_inline))
#define TS_OUTLINE __attribute__((noinline, flatten))
// Code that visits lanes one by one stays out of line, where it cannot force vectors into memory.
#define TS_LANE_LOOP inline __attribute__((noinline))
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
constexpr bool kQuick = false;

}  // namespace thetasweep::kernel
