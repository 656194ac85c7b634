// Hairer and Wanner's RODAS and RADAU5, and Hindmarsh and Petzold's LSODA, each with an analytic Jacobian that is full
// or banded.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#include "bench/problem.hpp"

// Fortran takes every argument by its address.
extern "C" {
void rodas_(...);
void radau5_(...);
void dlsoda_(...);
void xsetf_(const int* printsMessages);
void radau5(...);  // built with long double in place of double
}

namespace bench {

// The callbacks and the work space. The codes keep state of their own, so the problem may be global too.
template <class Problem, class Real = double>
struct FortranCode {
  static constexpr int kSize = Problem::start.size();
  static constexpr int kBand = kIsBanded<Problem> ? Problem::bandwidth : kSize;
  static constexpr int kRows = kIsBanded<Problem> ? 3 * kBand + 1 : kSize;
  static constexpr int kReals = kSize * (4 * kRows + 20) + 40, kIntegers = 3 * kSize + 20;
  static constexpr int kNo = 0, kYes = 1, kMostSteps = 200'000;
  static inline Problem problem{};

  static void rates(const int* /*size*/, const Real* /*t*/, const Real* y, Real* f) { problem.rates(y, f); }

  // The other entries are zero from the start, and no code writes to them.
  static void jacobian(const int* /*size*/, const Real* /*t*/, const Real* y, Real* matrix, const int* rows) {
    problem.jacobian(y, [matrix, pitch = *rows](int /*entry*/, int i, int j, Real value) {
      matrix[(kIsBanded<Problem> ? i - j + kBand : i) + j * pitch] = value;
    });
  }

  static void lsodaJacobian(const int* size, const Real* t, const Real* y, const int* /*lower*/, const int* /*upper*/,
                            Real* matrix, const int* rows) {
    jacobian(size, t, y, matrix, rows);
  }

  // call(code) returns whether it reached the end.
  template <class Call>
  static Solver solver(Call call) {
    const auto code = std::make_shared<FortranCode>();
    return oneByOne<Problem, Real>([=](Problem given, State<kSize, Real>& y, double tolerance) {
      problem = given;
      code->y = y.data();
      code->t = code->h = 0;
      code->rtol = tolerance;
      code->atol = Problem::family.absolute * tolerance;
      std::fill_n(code->reals.begin(), 20, 0);  // the options, where 0 is the default
      std::fill_n(code->integers.begin(), 20, 0);
      if (!call(*code)) y.fill(NAN);
    });
  }

  Real* y = nullptr;
  Real t = 0, tEnd = Problem::family.end, h = 0, rtol = 0, atol = 0;
  int band = kBand;
  int outcome = 0;
  int refusal = 0;  // with which Assimulo's copy of RADAU5 lets the rates reject a point
  State<kReals, Real> reals{};
  std::array<int, kIntegers> integers{};
};

// `coefficients` is 1 for those of the book, and 3 for Steinebach's.
template <class Problem>
Solver rodas(int coefficients) {
  using Code = FortranCode<Problem>;
  return Code::solver([=](Code& c) {
    c.integers[0] = Code::kMostSteps;
    c.integers[1] = coefficients;
    rodas_(&c.kSize, Code::rates, &c.kNo, &c.t, c.y, &c.tEnd, &c.h, &c.rtol, &c.atol, &c.kNo, Code::jacobian, &c.kYes,
           &c.band, &c.band, nullptr, &c.kNo, nullptr, &c.kNo, &c.band, &c.band, nullptr, &c.kNo, c.reals.data(),
           &c.kReals, c.integers.data(), &c.kIntegers, nullptr, &c.refusal, &c.outcome);
    return c.outcome == 1;
  });
}

// With `keepsFactors` it has the settings that its authors advise where factors are costly.
template <class Problem, class Real = double>
Solver radau(bool keepsFactors) {
  using Code = FortranCode<Problem, Real>;
  return Code::solver([=](Code& c) {
    c.integers[1] = Code::kMostSteps;
    c.reals[0] = std::min<Real>(std::numeric_limits<Real>::epsilon(), 1e-16);
    if (keepsFactors) std::tie(c.reals[2], c.reals[4], c.reals[5]) = std::tuple(0.1, 0.99, 2);
    const auto integrate = std::is_same_v<Real, double> ? radau5_ : radau5;
    integrate(&c.kSize, Code::rates, &c.t, c.y, &c.tEnd, &c.h, &c.rtol, &c.atol, &c.kNo, Code::jacobian, &c.kYes,
              &c.band, &c.band, nullptr, &c.kNo, &c.band, &c.band, nullptr, &c.kNo, c.reals.data(), &c.kReals,
              c.integers.data(), &c.kIntegers, nullptr, &c.refusal, &c.outcome);
    return c.outcome == 1;
  });
}

template <class Problem>
Solver lsoda() {
  using Code = FortranCode<Problem>;
  static constexpr int kOwnJacobian = kIsBanded<Problem> ? 4 : 1;
  xsetf_(&Code::kNo);
  return Code::solver([](Code& c) {
    c.integers[0] = c.integers[1] = Problem::bandwidth;
    c.integers[5] = Code::kMostSteps;
    c.outcome = 1;
    dlsoda_(Code::rates, &c.kSize, c.y, &c.t, &c.tEnd, &c.kYes, &c.rtol, &c.atol, &c.kYes, &c.outcome, &c.kYes,
            c.reals.data(), &c.kReals, c.integers.data(), &c.kIntegers, Code::lsodaJacobian, &kOwnJacobian);
    return c.outcome == 2;
  });
}

}  // namespace bench
