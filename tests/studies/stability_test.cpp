#include <numbers>

#include "host/methods/method.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// Calls check(growth, x, y) for each pixel of one layer.
template <class Check>
void forEachPixel(const Stability& raster, std::size_t layer, Check check) {
  const auto width = raster.shape.back();
  const auto height = raster.shape[raster.shape.size() - 2];
  const auto centre = [](const std::array<double, 2>& range, std::int64_t i, std::int64_t n) {
    return range[0] + (range[1] - range[0]) * (static_cast<double>(i) + 0.5) / static_cast<double>(n);
  };
  for (std::int64_t j = 0; j < height; ++j) {
    for (std::int64_t i = 0; i < width; ++i)
      check(raster.growth[(layer * height + j) * width + i], centre(raster.re, i, width), centre(raster.im, j, height));
  }
}

// By the eigenvalues of the companion matrix.
double largestRoot(const std::vector<Complex>& constantFirst) {
  double largest = 0;
  for (const Complex root : polynomialRoots(constantFirst)) largest = std::max(largest, std::abs(root));
  return largest;
}

class Regions : public OnBackEnds<> {
 protected:
  static double growthAt(StabilityOptions options, double re, double im = 0) {
    options.at = {re, im};
    return stability(here(options)).table["growth"][0];
  }
};
ON_BOTH_BACK_ENDS_FOR(Regions, testing::Values(0));

TEST_P(Regions, AThetaStackFollowsItsFormulaAndHasTheAreaOfADisc) {
  const Stability raster =
      stability(here(StabilityOptions{.theta = "0,0.25,1", .re = {{-5, 3}}, .im = {{-2.5, 3}}, .size = {{201, 130}}}));
  EXPECT_THAT(raster.shape, ElementsAre(3, 130, 201));
  forEachPixel(raster, 1, [](double growth, double x, double y) {
    ASSERT_NEAR(growth, std::abs((1.0 + 0.75 * Complex(x, y)) / (1.0 - 0.25 * Complex(x, y))), 1e-6 * growth);
  });
  EXPECT_THAT(raster.table["stable_area"],
              Pointwise(RelativelyNear(0.01), Numbers{std::numbers::pi, 4 * std::numbers::pi, 44 - std::numbers::pi}));
}

TEST_P(Regions, OneStepMethodsAreRightAtPolesAndFarOut) {
  const std::string gauss =
      writeFile("gauss.json", R"({"a": [[0.25, -0.03867513459481288], [0.5386751345948129, 0.25]], "b": [0.5, 0.5]})");
  const Complex z(-3, 2);
  EXPECT_NEAR(growthAt({gauss}, -3, 2), std::abs((12.0 + 6.0 * z + z * z) / (12.0 - 6.0 * z + z * z)), 1e-14);
  EXPECT_NEAR(growthAt({gauss}, -1e200, 1e200), 1, 1e-14);
  EXPECT_NEAR(growthAt({"rk4"}, -2.78529356340528), 1, 1e-13);
  EXPECT_NEAR(growthAt({"rk4"}, -1e50) * 24e-200, 1, 1e-14);
  EXPECT_NEAR(growthAt({.method = "rk4", .orderStar = true}, 1), (65.0 / 24) / std::exp(1), 1e-14);
  EXPECT_LT(growthAt({"rodas5p"}, -1e100), 1e-90);
  EXPECT_EQ(growthAt({"backward-euler"}, 1), INFINITY);
  EXPECT_EQ(stability(here(StabilityOptions{.method = "euler,bdf2", .at = {{0, 0}}})).table["stable"], (Numbers{0, 0}));
}

TEST_P(Regions, MultistepMethodsMatchCompanionEigenvalues) {
  for (const char* name : {"ab1", "ab4", "am4", "bdf2", "bdf6"}) {
    const methods::Method method = methods::findMethod(name);
    for (const double reach : {1.0, 30.0, 1e12}) {
      forEachPixel(stability(here(StabilityOptions{
                       .method = name, .re = {{-reach, reach}}, .im = {{-reach, reach}}, .size = {{21, 21}}})),
                   0, [&](double growth, double x, double y) {
                     std::vector<Complex> polynomial;
                     for (std::size_t j = method.alpha.size(); j-- > 0;)
                       polynomial.push_back(method.alpha[j] - Complex(x, y) * method.beta[j]);
                     if (std::abs(Complex(x, y)) < 1e-3)
                       return;  // the centre of the widest window is 0 only to rounding
                     ASSERT_NEAR(growth, largestRoot(polynomial), 1e-6 * growth) << name << " at " << x << ", " << y;
                   });
    }
  }
}

TEST_P(Regions, MultistepMethodsAreRightAtRepeatedRootsPolesAndFarOut) {
  EXPECT_NEAR(growthAt({"bdf2"}, -1), 1 / std::sqrt(5), 1e-13);
  EXPECT_NEAR(growthAt({"bdf2"}, -0.5), 0.5, 1e-7);
  EXPECT_EQ(growthAt({"bdf2"}, 1.5), INFINITY);
  EXPECT_NEAR(growthAt({"bdf2"}, -1e200) * 1e100, std::sqrt(0.5), 1e-10);
  EXPECT_NEAR(growthAt({"ab4"}, -1e200) * 1e-200, 55.0 / 24, 1e-10);
  EXPECT_EQ(growthAt({"ab1"}, -1), 0);
  EXPECT_NEAR(growthAt({writeFile("triple.json", R"({"alpha": [1, -3, 3, -1, 0], "beta": [0, 1, 0, 0, 0]})")}, 0), 1,
              1e-4);
}

TEST_P(Regions, MeasuredGrowthAgreesWithTheFormula) {
  const Table rows = stability(here(StabilityOptions{.method = "theta-one-leg,tsit5,trapezoid-euler,rodas4,ab3,bdf3",
                                                     .re = {{-4, 3}},
                                                     .im = {{-3, 3}},
                                                     .size = {{8, 7}},
                                                     .measured = true}))
                         .table;
  EXPECT_THAT(Numbers(rows["max_difference"].begin(), rows["max_difference"].begin() + 4), Each(DoubleNear(0, 1e-11)));
  EXPECT_THAT(rows["max_difference"], Each(DoubleNear(0, 1e-3)));
}

TEST_P(Regions, AllDelaysMatchTheClosedForms) {
  for (const double y : {0.7, -1.5, 2.5}) {
    const Stability raster = stability(here(
        StabilityOptions{.method = "theta,theta-mixed,theta-one-leg", .size = {{40, 31}}, .delay = true, .hmu = y}));
    for (std::size_t layer = 0; layer < 3; ++layer) {
      forEachPixel(raster, layer, [&](double growth, double re, double im) {
        const double edge = layer < 2         ? -std::abs(y)
                            : std::abs(y) < 2 ? -std::abs(y) * std::sqrt(1 + im * im / (4 - y * y))
                                              : -1e9;
        ASSERT_TRUE(std::abs(re - edge) < 1e-6 || (growth < 1) == (re < edge)) << layer << " at " << re << ", " << im;
      });
    }
  }
  const StabilityOptions oneLeg{.method = "theta-one-leg", .delay = true};
  EXPECT_GT(growthAt(oneLeg, -500.0 / 199, 400.0 / 199), 1);
  EXPECT_LT(growthAt(oneLeg, -500.0 / 201, 400.0 / 201), 1);
}

TEST_P(Regions, TheOneLegRegionLiesInsideTheOther) {
  const Stability raster = stability(
      here(StabilityOptions{.method = "theta-one-leg,theta", .theta = "0.1:0.9:5", .size = {{30, 30}}, .delay = true}));
  const std::size_t half = raster.growth.size() / 2;
  for (std::size_t i = 0; i < half; ++i) ASSERT_TRUE(raster.growth[i] >= 1 || raster.growth[half + i] < 1) << i;
  EXPECT_LT(raster.table["stable_area"][2], raster.table["stable_area"][7]);
}

TEST_P(Regions, OneDelayMatchesCompanionEigenvaluesAndTheStepper) {
  for (const std::string method : {"theta", "theta-one-leg", "theta-mixed"}) {
    for (const double lag : {0.0, 0.4, 2.0, 6.3}) {
      const double theta = method == "theta-mixed" ? 2.5 : 0.6;
      const int m = std::max(static_cast<int>(std::ceil(lag)), 1);
      const double d = m - lag;
      const double s = theta + d;
      const Numbers b = method != "theta-one-leg"
                            ? Numbers{(1 - theta) * (1 - d), theta * (1 - d) + (1 - theta) * d, theta * d}
                        : s <= 1 ? Numbers{1 - s, s, 0}
                                 : Numbers{0, 2 - s, s - 1};
      StabilityOptions options{
          .method = method, .theta = theta, .size = {{6, 5}}, .delay = true, .hmu = -1.3, .lagSteps = lag};
      forEachPixel(stability(here(options)), 0, [&](double growth, double re, double im) {
        std::vector<Complex> polynomial(m + 2);
        polynomial[m + 1] = 1.0 - theta * Complex(re, im);
        polynomial[m] = -1.0 - (1 - theta) * Complex(re, im);
        for (int j = 0; j < 3; ++j) polynomial[j] += 1.3 * b[j];
        ASSERT_NEAR(growth, largestRoot(polynomial), 1e-6 * growth) << method << ", lag " << lag;
      });
      options.measured = true;
      EXPECT_LT(stability(here(options)).table["max_difference"][0], 5e-3) << method << ", lag " << lag;
    }
  }
}

TEST(Locus, OfEulerIsACircleAndOfAb4IsNotAllBoundary) {
  const Table circle = stability({.method = "euler", .locus = true}).table;
  for (std::size_t row = 0; row < circle.rows(); ++row)
    EXPECT_NEAR(std::hypot(circle["re"][row] + 1, circle["im"][row]), 1, 1e-14);
  EXPECT_THAT(circle["boundary"], Each(1));
  EXPECT_THAT(stability({.method = "ab4", .locus = true}).table["boundary"], testing::IsSupersetOf({0, 1}));
}

}  // namespace
}  // namespace thetasweep::test
