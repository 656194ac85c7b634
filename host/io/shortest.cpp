#include "host/io/shortest.hpp"

#include <dragonbox/dragonbox.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

namespace thetasweep::io {
namespace {

// Of a number below 10^8, in the bytes of a word, by halving all its parts at once.
std::uint64_t eightDigits(std::uint64_t number) {
  const std::uint64_t fours = number / 10'000 | number % 10'000 << 32;
  const std::uint64_t hundreds = fours * 10'486 >> 20 & 0x0000'007F'0000'007F;
  const std::uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
  const std::uint64_t tens = twos * 103 >> 10 & 0x000F'000F'000F'000F;
  return tens | (twos - 10 * tens) << 8;
}

// These two may write up to 7 characters past the end that they return.
char* putLast(char* out, std::uint64_t number, int count) {
  const std::uint64_t digits = (eightDigits(number) | 0x3030'3030'3030'3030) >> 8 * (8 - count);
  std::memcpy(out, &digits, 8);
  return out + count;
}

char* putDigits(char* out, std::uint64_t number, int count) {
  constexpr std::uint64_t kEight = 100'000'000;
  if (count <= 8) return putLast(out, number, count);
  const std::uint64_t high = number / kEight;
  *out = static_cast<char>('0' + (count == 9 ? high : high / kEight));
  if (count > 9) putLast(out + count / 17, high % kEight, std::min(count - 8, 8));
  return putLast(out + count - 8, number % kEight, 8);
}

int countDigits(std::uint64_t number) {
  static constexpr auto kPowers = [] {
    std::array<std::uint64_t, 20> powers{1};
    for (std::size_t i = 1; i < powers.size(); ++i) powers.at(i) = 10 * powers.at(i - 1);
    return powers;
  }();
  const int guess = static_cast<int>(std::bit_width(number)) * 1233 >> 12;
  return guess + (number >= kPowers[guess] ? 1 : 0);
}

// Moves the first digits one place to the left, to make room for a point after them.
char* putWithPoint(char* out, std::uint64_t significand, int count, int beforePoint) {
  char* end = putDigits(out + 1, significand, count);
  char digit = '.';
  for (int i = beforePoint; i >= 0; --i) std::swap(digit, out[i]);
  return end;
}

template <class Real>
char* putReal(char* out, Real value) {
  *out = '-';
  out += std::signbit(value) ? 1 : 0;
  if (value == 0) return std::copy_n("0", 1, out);
  if (std::isinf(value)) return std::copy_n("inf", 3, out);
  const auto [significand, exponent] = jkj::dragonbox::to_decimal(value, jkj::dragonbox::policy::sign::ignore);
  const int count = countDigits(significand);
  const int point = count + exponent;
  if (point < -3 || point > 16) {
    out = count > 1 ? putWithPoint(out, significand, count, 1) : putDigits(out, significand, 1);
    const int power = std::abs(point - 1);
    return putLast(std::copy_n(point > 0 ? "e+" : "e-", 2, out), power, power < 100 ? 2 : 3);
  }
  if (point <= 0) return putDigits(std::copy_n("0.000000", 8, out) - 6 - point, significand, count);
  if (point < count) return putWithPoint(out, significand, count, point);
  std::fill_n(putDigits(out, significand, count), 16, '0');
  return out + point;
}

}  // namespace

[[gnu::flatten]] char* putShortest(char* out, double value) { return putReal(out, value); }
[[gnu::flatten]] char* putShortest(char* out, float value) { return putReal(out, value); }

}  // namespace thetasweep::io
