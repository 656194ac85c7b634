// Random axes, against what defines each design.
#include <numbers>
#include <numeric>
#include <set>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

class Sampling : public OnBackEnds<> {
 protected:
  static Table draw(const std::string& sampling, int samples, const std::string& ofX = "uniform:0:1",
                    std::uint64_t seed = 0) {
    return run(example("lorenz"), {.method = "rk4",
                                   .axes = {Axis::vary("x", ofX), Axis::vary("y", "uniform:0:1"),
                                            Axis::vary("z", "uniform:0:1"), Axis::steps(1), Axis::tEnd(0.01)},
                                   .samples = samples,
                                   .seed = seed,
                                   .sampling = sampling});
  }
};
ON_BOTH_BACK_ENDS_FOR(Sampling, testing::Values(0));

std::size_t occupiedCells(const Numbers& x, int across, const Numbers& y = {}, int up = 1) {
  std::set<std::pair<int, int>> cells;
  for (std::size_t i = 0; i < x.size(); ++i) cells.emplace(x[i] * across, y.empty() ? 0 : y[i] * up);
  return cells.size();
}

TEST_P(Sampling, SobolPointsAreANetWhateverTheSeed) {
  for (const std::uint64_t seed : {0, 1, 99}) {
    const Table rows = draw("sobol", 256, "uniform:0:1", seed);
    for (int across = 1; across <= 256; across *= 2)
      EXPECT_EQ(occupiedCells(rows["x_init"], across, rows["y_init"], 256 / across), 256) << across;
    EXPECT_EQ(occupiedCells(rows["z_init"], 256), 256);
    EXPECT_EQ(occupiedCells(rows["y_init"], 16, rows["z_init"], 8), 128);
    EXPECT_EQ(draw("sobol", 300, "uniform:0:1", seed)["z_init"][255], rows["z_init"][255]);
    EXPECT_NE(draw("sobol", 256, "uniform:0:1", seed + 1)["x_init"][0], rows["x_init"][0]);
  }
}

TEST_P(Sampling, ALatinHypercubeHasAPointInEachPartAndUnrelatedAxes) {
  for (const int samples : {1, 2, 17, 64, 1000}) {
    const Table rows = draw("lhs", samples);
    for (const char* axis : {"x_init", "y_init", "z_init"}) EXPECT_EQ(occupiedCells(rows[axis], samples), samples);
    if (samples < 1000) continue;
    const Numbers& x = rows["x_init"];
    EXPECT_EQ(occupiedCells(x, 8, rows["y_init"], 8), 64);
    EXPECT_NEAR(std::inner_product(x.begin(), x.end(), rows["y_init"].begin(), 0.0) / samples, 0.25, 0.01);
    EXPECT_NEAR(std::inner_product(x.begin() + 1, x.end(), x.begin(), 0.0) / samples, 0.25, 0.01);
  }
}

TEST_P(Sampling, NormalAndLognormalPointsAreTheUniformOnesThroughTheirDistribution) {
  const auto shareBelow = [](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; };
  for (const char* sampling : {"sobol", "lhs"}) {
    const Numbers uniform = draw(sampling, 500)["x_init"];
    const Numbers normal = draw(sampling, 500, "normal:3:2")["x_init"];
    const Numbers lognormal = draw(sampling, 500, "lognormal:3:0.5")["x_init"];
    for (std::size_t i = 0; i < uniform.size(); ++i) {
      EXPECT_NEAR(shareBelow((normal[i] - 3) / 2), uniform[i], 1e-15);
      EXPECT_NEAR(shareBelow(std::log(lognormal[i] / 3) / 0.5), uniform[i], 1e-15);
    }
  }
  const Numbers normal = draw("", 50, "normal:0:0.5")["x_init"];
  const Numbers lognormal = draw("random", 50, "lognormal:3:0.5")["x_init"];
  for (std::size_t i = 0; i < normal.size(); ++i) EXPECT_NEAR(lognormal[i], 3 * std::exp(normal[i]), 1e-14);
}

TEST_P(Sampling, TheReferenceOfConvergeHasTheSameSamples) {
  for (const char* sampling : {"sobol", "lhs"}) {
    const ConvergeOptions options{
        {.axes = {Axis::vary("u", "uniform:0:1"), Axis::steps({10, 20})}, .samples = 3, .sampling = sampling}};
    const Table rows = converge(example("lnln"), here(options));
    for (const std::size_t row : {1, 3, 5}) EXPECT_NEAR(rows["order"][row], 2, 0.01);
  }
}

TEST_P(Sampling, MistakesAreNamed) {
  EXPECT_THAT(messageOf([] { draw("halton", 4); }), HasSubstr("use random, sobol or lhs"));
  for (const char* spec : {"lognormal:0:1", "lognormal:-1:1", "lognormal:1:1000"})
    EXPECT_THAT(messageOf([&] { draw("", 4, spec); }), HasSubstr("the median must be positive"));
  EXPECT_THAT(messageOf([] { run(example("lorenz"), {.sampling = "lhs"}); }), HasSubstr("needs a random axis"));
}

}  // namespace
}  // namespace thetasweep::test
