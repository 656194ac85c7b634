// The regions of Runge-Kutta methods with a delay, and with noise.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

class OtherRegions : public OnBackEnds<> {
 protected:
  static double growthAt(StabilityOptions options, double re, double im) {
    options.at = {re, im};
    return stability(here(options)).table["growth"][0];
  }
};
ON_BOTH_BACK_ENDS_FOR(OtherRegions, testing::Values(0));

// s = -0.1 + y exp(-4 s) has the root s = 0.05 at this y, and no root further right.
TEST_P(OtherRegions, WithOneShortStepFollowTheEquation) {
  for (const char* name : {"rk4", "radau5"})
    EXPECT_NEAR(growthAt({.method = name, .delay = true, .lagSteps = 4}, -0.1, 0.15 * std::exp(0.2)), std::exp(0.05),
                1e-6)
        << name;
}

TEST_P(OtherRegions, ForAllDelaysEndWhereSomeLongOneGrows) {
  for (const auto& [name, x] : {std::pair{"rk4", -0.5}, {"rk4", -2.5}, {"radau5", -30}}) {
    const double edge = 100 / growthAt({.method = name, .delay = true}, x, 100);
    const auto worstAt = [name = name, x = x](double size) {
      double worst = 0;
      for (const double lag : {10.0, 10.25, 10.5, 10.75}) {
        for (const double y : {-size, size})
          worst = std::max(worst, growthAt({.method = name, .delay = true, .lagSteps = lag}, x, y));
      }
      return worst;
    };
    EXPECT_LE(edge, -x * (1 + 1e-12)) << "the equation's own";
    EXPECT_LT(worstAt(0.95 * edge), 1) << name << x;
    EXPECT_GT(worstAt(1.1 * edge), 1) << name << x;
  }
}

// Heun's factor is 1 + z + z^2/2 at z = x + sqrt(y) N, and the moments of N are 1 and 3.
TEST_P(OtherRegions, WithNoiseHaveTheirMeanSquares) {
  const double x = -1.5;
  const double y = 0.7;
  const double r = 1 + x + x * x / 2;
  for (const bool measured : {false, true}) {
    EXPECT_NEAR(growthAt({.method = "heun", .measured = measured, .noise = true}, x, y),
                r * r + y * ((1 + x) * (1 + x) + r) + 0.75 * y * y, 1e-12);
  }
  double sum = 0;
  for (double n = -10; n < 10; n += 1e-3) {
    const double z = x + 5 * n;
    sum += 1e-3 * std::pow((12 + 6 * z + z * z) / (12 - 6 * z + z * z), 2) * std::exp(-n * n / 2);
  }
  EXPECT_NEAR(growthAt({.method = "gauss4", .noise = true}, x, 25), sum / std::sqrt(2 * std::numbers::pi), 1e-9);
  EXPECT_EQ(growthAt({.method = "rodas4", .noise = true}, x, y), INFINITY);
}

}  // namespace
}  // namespace thetasweep::test
