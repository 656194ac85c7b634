// One SIMD register of the target machine, without the intrinsics headers, which take longer to
// parse than a kernel takes to compile. TS_SINGLE is 1 for float.
#pragma once

#include "kernels/lanes/libm.hpp"

#if defined(__AVX512DQ__)
#define TS_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define TS_VECTOR_BYTES 32
#else
#define TS_VECTOR_BYTES 16
#endif

// The x86 built-ins. Clang drops them in time, and is then like other machines, which get loops to vectorise.
#if defined(__x86_64__) && \
    (!defined(__clang__) || (__has_builtin(__builtin_ia32_vfmaddpd256) && __has_builtin(__builtin_ia32_sqrtpd256)))
#define TS_X86_BUILTINS 1
#if TS_SINGLE
#define TS_X86(stem, suffix) __builtin_ia32_##stem##ps##suffix
#else
#define TS_X86(stem, suffix) __builtin_ia32_##stem##pd##suffix
#endif
#endif

namespace thetasweep::kernel::native {

using Vec = Scalar __attribute__((vector_size(TS_VECTOR_BYTES)));
using Words = Word __attribute__((vector_size(TS_VECTOR_BYTES)));
constexpr int kWidth = TS_VECTOR_BYTES / sizeof(Scalar);

// Some Scalars at any address. GCC would take a memcpy of them apart into narrower moves.
struct __attribute__((packed, may_alias)) InMemory {
  Vec lanes;
};

TS_INLINE Vec broadcast(Scalar x) { return x - Vec{}; }
TS_INLINE Words wordsOf(Vec x) { return __builtin_bit_cast(Words, x); }
TS_INLINE Vec vecOf(Words x) { return __builtin_bit_cast(Vec, x); }
TS_INLINE Vec abs(Vec x) { return vecOf(wordsOf(x) & (~Word{0} >> 1)); }

template <class Function, class... Vecs>
TS_INLINE Vec eachLane(Function function, Vecs... x) {
  Vec result{};
  for (int lane = 0; lane < kWidth; ++lane) result[lane] = function(x[lane]...);
  return result;
}

#if TS_X86_BUILTINS && TS_VECTOR_BYTES == 64

#if TS_SINGLE
using Flags = unsigned short;
#else
using Flags = unsigned char;
#endif
constexpr int kCurrentRounding = 4;
constexpr Flags kAll = static_cast<Flags>(-1);

TS_INLINE Flags flags(bool value) { return value ? kAll : Flags{0}; }
TS_INLINE Flags equal(Vec a, Vec b) { return TS_X86(cmp, 512_mask)(a, b, 0, kAll, kCurrentRounding); }
TS_INLINE Flags less(Vec a, Vec b) { return TS_X86(cmp, 512_mask)(a, b, 17, kAll, kCurrentRounding); }
TS_INLINE Flags lessEqual(Vec a, Vec b) { return TS_X86(cmp, 512_mask)(a, b, 18, kAll, kCurrentRounding); }
TS_INLINE unsigned bitsOf(Flags m) { return m; }
TS_INLINE Vec fma(Vec a, Vec b, Vec c) { return TS_X86(vfmadd, 512_mask)(a, b, c, kAll, kCurrentRounding); }
#ifdef __clang__
TS_INLINE Vec select(Flags m, Vec a, Vec b) { return TS_X86(select, _512)(m, a, b); }
TS_INLINE Vec fnma(Vec a, Vec b, Vec c) { return fma(-a, b, c); }
TS_INLINE Vec sqrt(Vec x) { return TS_X86(sqrt, 512)(x, kCurrentRounding); }
TS_INLINE Vec max(Vec a, Vec b) { return TS_X86(max, 512)(a, b, kCurrentRounding); }
TS_INLINE Vec min(Vec a, Vec b) { return TS_X86(min, 512)(a, b, kCurrentRounding); }
#else
TS_INLINE Vec select(Flags m, Vec a, Vec b) { return TS_X86(blendm, _512_mask)(b, a, m); }
TS_INLINE Vec fnma(Vec a, Vec b, Vec c) { return TS_X86(vfnmadd, 512_mask)(a, b, c, kAll, kCurrentRounding); }
TS_INLINE Vec sqrt(Vec x) { return TS_X86(sqrt, 512_mask)(x, x, kAll, kCurrentRounding); }
TS_INLINE Vec max(Vec a, Vec b) { return TS_X86(max, 512_mask)(a, b, a, kAll, kCurrentRounding); }
TS_INLINE Vec min(Vec a, Vec b) { return TS_X86(min, 512_mask)(a, b, a, kAll, kCurrentRounding); }
#endif
TS_INLINE Vec floor(Vec x) { return TS_X86(rndscale, _mask)(x, 9, x, kAll, kCurrentRounding); }
#define TS_HAS_SCALEF 1
TS_INLINE Vec scalef(Vec x, Vec n) { return TS_X86(scalef, 512_mask)(x, n, x, kAll, kCurrentRounding); }

#else

using Flags = decltype(Vec{} < Vec{});

// Without SSE4, GCC 12 can crash on what it makes of a comparison whose result it follows.
TS_INLINE Flags opaque(Flags m) {
#if defined(__x86_64__) && !defined(__SSE4_1__)
  asm("" : "+x"(m));
#endif
  return m;
}

TS_INLINE Flags flags(bool value) { return Flags{} - (value ? 1 : 0); }
TS_INLINE Flags equal(Vec a, Vec b) { return opaque(a == b); }
TS_INLINE Flags less(Vec a, Vec b) { return opaque(a < b); }
TS_INLINE Flags lessEqual(Vec a, Vec b) { return opaque(a <= b); }
TS_INLINE Vec max(Vec a, Vec b) { return a > b ? a : b; }
TS_INLINE Vec min(Vec a, Vec b) { return a < b ? a : b; }

#if TS_X86_BUILTINS && TS_VECTOR_BYTES == 32 && defined(__FMA__)
TS_INLINE unsigned bitsOf(Flags m) { return TS_X86(movmsk, 256)(__builtin_bit_cast(Vec, m)); }
TS_INLINE Vec select(Flags m, Vec a, Vec b) { return TS_X86(blendv, 256)(b, a, __builtin_bit_cast(Vec, m)); }
TS_INLINE Vec fma(Vec a, Vec b, Vec c) { return TS_X86(vfmadd, 256)(a, b, c); }
#ifdef __clang__
TS_INLINE Vec fnma(Vec a, Vec b, Vec c) { return fma(-a, b, c); }
#else
TS_INLINE Vec fnma(Vec a, Vec b, Vec c) { return TS_X86(vfnmadd, 256)(a, b, c); }
#endif
TS_INLINE Vec sqrt(Vec x) { return TS_X86(sqrt, 256)(x); }
TS_INLINE Vec floor(Vec x) { return TS_X86(round, 256)(x, 9); }
#else
TS_INLINE unsigned bitsOf(Flags m) {
  unsigned bits = 0;
  for (int lane = 0; lane < kWidth; ++lane) bits |= static_cast<unsigned>(m[lane]) & (1U << lane);
  return bits;
}
TS_INLINE Vec select(Flags m, Vec a, Vec b) {
  const auto words = __builtin_bit_cast(Words, m);
  return vecOf((wordsOf(a) & words) | (wordsOf(b) & ~words));
}
#ifdef __aarch64__
// NEON, by its instructions, as its header is as slow to parse as x86's and the compilers' built-ins differ.
#if TS_SINGLE
#define TS_NEON(operand) "%" #operand ".4s"
#else
#define TS_NEON(operand) "%" #operand ".2d"
#endif
TS_INLINE Vec fma(Vec a, Vec b, Vec c) {
  asm("fmla " TS_NEON(0) ", " TS_NEON(1) ", " TS_NEON(2) : "+w"(c) : "w"(a), "w"(b));
  return c;
}
TS_INLINE Vec fnma(Vec a, Vec b, Vec c) {
  asm("fmls " TS_NEON(0) ", " TS_NEON(1) ", " TS_NEON(2) : "+w"(c) : "w"(a), "w"(b));
  return c;
}
TS_INLINE Vec sqrt(Vec x) {
  asm("fsqrt " TS_NEON(0) ", " TS_NEON(0) : "+w"(x));
  return x;
}
TS_INLINE Vec floor(Vec x) {
  asm("frintm " TS_NEON(0) ", " TS_NEON(0) : "+w"(x));
  return x;
}
#else
TS_INLINE Vec fma(Vec a, Vec b, Vec c) {
#ifdef __FMA__
  return eachLane([](Scalar x, Scalar y, Scalar z) { return libm::fma(x, y, z); }, a, b, c);
#else
  return a * b + c;
#endif
}
TS_INLINE Vec fnma(Vec a, Vec b, Vec c) { return fma(-a, b, c); }
TS_INLINE Vec sqrt(Vec x) {
  return eachLane([](Scalar v) { return libm::sqrt(v); }, x);
}
TS_INLINE Vec floor(Vec x) {
  return eachLane([](Scalar v) { return libm::floor(v); }, x);
}
#endif
#endif

#endif

// The 64-bit products of b with the lower 32 bits of each 64.
using Longs = unsigned long long __attribute__((vector_size(TS_VECTOR_BYTES)));
TS_INLINE Longs evenProducts(Longs a, unsigned b) {
#if TS_X86_BUILTINS && !defined(__clang__)
  using Ints = int __attribute__((vector_size(TS_VECTOR_BYTES)));
  const auto x = __builtin_bit_cast(Ints, a);
  const auto y = __builtin_bit_cast(Ints, Longs{} + b);
#if TS_VECTOR_BYTES == 64
  using Signed = long long __attribute__((vector_size(64)));
  return __builtin_bit_cast(Longs, __builtin_ia32_pmuludq512_mask(x, y, Signed{}, 0xff));
#elif TS_VECTOR_BYTES == 32
  return __builtin_bit_cast(Longs, __builtin_ia32_pmuludq256(x, y));
#else
  return __builtin_bit_cast(Longs, __builtin_ia32_pmuludq128(x, y));
#endif
#else
  return (a & 0xffffffffU) * b;
#endif
}

// The two halves of a product of 32-bit words. Of a longer Word, only the lower 32 bits count.
TS_INLINE Words highProduct(Words a, unsigned b) {
  const auto pairs = __builtin_bit_cast(Longs, a);
  const Longs ofOdd = kSingle ? evenProducts(pairs >> 32, b) >> 32 << 32 : Longs{};
  return __builtin_bit_cast(Words, evenProducts(pairs, b) >> 32 | ofOdd);
}
TS_INLINE Words lowProduct(Words a, unsigned b) {
  return kSingle ? a * b : __builtin_bit_cast(Words, evenProducts(__builtin_bit_cast(Longs, a), b));
}

// glibc's libmvec, by the names of the x86-64 vector ABI. Each lane's result depends on that lane alone.
#if TS_LIBMVEC
#if TS_VECTOR_BYTES == 64
#define TS_ABI_DOUBLE "_ZGVeN8"
#define TS_ABI_FLOAT "_ZGVeN16"
#elif TS_VECTOR_BYTES == 32
#define TS_ABI_DOUBLE "_ZGVdN4"
#define TS_ABI_FLOAT "_ZGVdN8"
#else
#define TS_ABI_DOUBLE "_ZGVbN2"
#define TS_ABI_FLOAT "_ZGVbN4"
#endif
#if TS_SINGLE
#define TS_SYMBOL(name) __asm__(TS_ABI_FLOAT name "f") __attribute__((const))
#else
#define TS_SYMBOL(name) __asm__(TS_ABI_DOUBLE name) __attribute__((const))
#endif
#define TS_UNARY(name) Vec name(Vec) noexcept TS_SYMBOL("v_" #name);
#define TS_BINARY(name) Vec name(Vec, Vec) noexcept TS_SYMBOL("vv_" #name);
#else
#define TS_UNARY(name)                                          \
  TS_LANE_LOOP Vec name(Vec x) {                                \
    return eachLane([](Scalar v) { return libm::name(v); }, x); \
  }
#define TS_BINARY(name)                                                         \
  TS_LANE_LOOP Vec name(Vec x, Vec y) {                                         \
    return eachLane([](Scalar v, Scalar w) { return libm::name(v, w); }, x, y); \
  }
#endif
TS_LIBRARY_FUNCTIONS(TS_UNARY, TS_BINARY)
TS_UNARY(sin)
TS_UNARY(cos)
#undef TS_UNARY
#undef TS_BINARY

}  // namespace thetasweep::kernel::native
