// Tableaux whose stability polynomials cancel to nothing when they are summed by powers.
#include <fmt/ranges.h>

#include <complex>
#include <nlohmann/json.hpp>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

std::string tableauFile(const std::vector<Numbers>& a, const Numbers& b) {
  return writeFile(fmt::format("stages{}.json", b.size()), nlohmann::json{{"a", a}, {"b", b}}.dump());
}

// R(z) = T_s(1 + z / s^2), by the recurrence of the Chebyshev polynomials.
std::string chebyshev(int s) {
  std::vector<Numbers> rows;
  for (int i = 0; i <= s; ++i) {
    Numbers& row = rows.emplace_back();
    for (int j = 0; j < i; ++j) row.push_back((j == 0 ? 1.0 : 2.0) * (i - j) / (s * s));
  }
  return tableauFile({rows.begin(), rows.end() - 1}, rows.back());
}

// The second-order SSP method: R(z) = 1/s + (s - 1)/s (1 + z / (s - 1))^s.
std::string strongStabilityPreserving(int s) {
  std::vector<Numbers> rows(s);
  for (int i = 0; i < s; ++i) rows[i].assign(i, 1.0 / (s - 1));
  return tableauFile(rows, Numbers(s, 1.0 / s));
}

double realInterval(const std::string& file) { return nlohmann::json::parse(method(file).json).at("real_interval"); }

TEST(ManyStages, HaveTheirKnownBoundedIntervals) {
  for (int s = 2; s <= 24; ++s) {
    EXPECT_NEAR(realInterval(chebyshev(s)), -2 * s * s, 1e-10 * s * s) << s;
    if (s % 2 == 0) {
      EXPECT_NEAR(realInterval(strongStabilityPreserving(s)), -2 * (s - 1), 1e-7) << s;
    }
  }
}

TEST(ManyStages, ImplicitOnesMayBeUnbounded) {
  std::vector<Numbers> rows(16);  // as many steps of backward Euler
  for (int i = 0; i < 16; ++i) rows[i].assign(i + 1, 1.0 / 16);
  const auto facts = nlohmann::json::parse(method(tableauFile(rows, rows.back())).json);
  EXPECT_TRUE(facts["real_interval"].is_null() && facts["a_stable"] == true);
}

TEST(ManyStages, TheLocusLiesOnTheBoundary) {
  const Table locus = stability({.method = chebyshev(24), .locus = true}).table;
  EXPECT_NEAR(*std::min_element(locus["re"].begin(), locus["re"].end()), -1152, 1e-3);
  for (std::size_t row = 0; row < locus.rows(); row += 97) {
    const std::complex<double> z(locus["re"][row], locus["im"][row]);
    EXPECT_NEAR(std::abs(std::cos(24.0 * std::acos(1.0 + z / 576.0))), 1, 1e-5) << z;
  }
}

TEST(ManyStages, MayBe256IfTheyAreExplicit) {
  EXPECT_NEAR(realInterval(chebyshev(256)), -2 * 256 * 256, 1e-2);
  EXPECT_NEAR(realInterval(strongStabilityPreserving(100)), -198, 1e-7);
  EXPECT_THAT(messageOf([] { method(chebyshev(257)); }), HasSubstr("from 1 to 256"));
}

// Gragg's midpoint steps in 2, 4, ... 2k parts, extrapolated to the order 2k.
std::string extrapolatedMidpoint(int k) {
  std::vector<Numbers> a(1);
  Numbers b(k * k + 1);
  for (int level = 1; level <= k; ++level) {
    std::array<Numbers, 2> values{Numbers(b.size()), Numbers(b.size())};  // at the even points, and at the odd ones
    values[1][0] = 0.5 / level;
    for (int point = 1; point < 2 * level; ++point) {
      values.at(1 - point % 2)[a.size()] += 1.0 / level;
      a.push_back(values.at(point % 2));
    }
    double weight = 1;
    for (int other = 1; other <= k; ++other)
      weight *= other == level ? 1 : level * level / static_cast<double>(level * level - other * other);
    for (std::size_t j = 0; j < b.size(); ++j) b[j] += weight * values[0][j];
  }
  return tableauFile(a, b);
}

TEST(ManyStages, MayHaveAnOrderAbove12) {
  const auto facts = nlohmann::json::parse(method(extrapolatedMidpoint(7)).json);
  EXPECT_EQ(facts["order"], 14);
  EXPECT_FALSE(facts.contains("order_may_be_higher"));
}

ON_BOTH_BACK_ENDS(ManyStageSteps);

TEST_P(ManyStageSteps, FollowTheirPolynomialAndTheTime) {
  const Table rows = run(
      "par k\nx'=-k*x\ninit x=1",
      {.method = chebyshev(256), .axes = {Axis::vary("k", {1, 1.3e5}), Axis::steps(1), Axis::tEnd(1)}, .check = false});
  for (std::size_t row = 0; row < 2; ++row)
    EXPECT_NEAR(rows["x"][row], std::cos(256 * std::acos(1 - rows["k"][row] / 65536)), 1e-6);
  const Table adaptive =
      run("x'=-2*t*x^2\ninit x=1",
          {.method = extrapolatedMidpoint(5), .axes = {Axis::rtol(1e-7), Axis::tEnd(2)}, .saveAt = "0:2:9"});
  for (std::size_t row = 0; row < 9; ++row)
    EXPECT_NEAR(adaptive["x"][row], 1 / (1 + std::pow(adaptive["t"][row], 2)), 1e-6);
}

ON_BOTH_BACK_ENDS(ManyStageRegions);

TEST_P(ManyStageRegions, AreRightFarFromTheOrigin) {
  const Stability region = stability(
      here(StabilityOptions{.method = chebyshev(24), .re = {{-1200, 0}}, .im = {{-10, 30}}, .size = {{12, 2}}}));
  for (int j = 0; j < 2; ++j) {
    for (int i = 0; i < 12; ++i) {
      const std::complex<double> z(-1150 + 100 * i, 20 * j);
      const double truth = std::abs(std::cos(24.0 * std::acos(1.0 + z / 576.0)));
      EXPECT_NEAR(region.growth[12 * j + i], truth, 1e-6 * (1 + truth)) << z;
    }
  }
  EXPECT_EQ(stability(here(StabilityOptions{.method = chebyshev(24), .at = {{-1e200, 0}}})).table["growth"][0],
            INFINITY);
}

}  // namespace
}  // namespace thetasweep::test
