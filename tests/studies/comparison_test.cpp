// solve by several methods or steps, and the shape of a convergence table.
#include <random>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

ON_BOTH_BACK_ENDS(SideBySide);

const std::string kLinear = "x'=-k*x\npar k=1,c=0\ninit x=1\n@ total=1";

TEST_P(SideBySide, EachRunHasItsOwnRows) {
  const Table rows =
      solve(Model::fromText(kLinear),
            here(Options{.method = "euler,theta", .axes = {Axis::theta({0.5, 1}), Axis::steps({1, 2})}}));
  EXPECT_THAT(namesOf(rows), ElementsAre("method", "theta", "steps", "t", "x", "status"));
  EXPECT_THAT(rows["x"], Pointwise(DoubleNear(1e-15),
                                   Numbers{1, 0, 1, 0.5, 0.25, 1, 1. / 3, 1, 0.6, 0.36, 1, 0.5, 1, 2. / 3, 4. / 9}));
  EXPECT_THAT(rows["steps"], ElementsAre(1, 1, 2, 2, 2, 1, 1, 2, 2, 2, 1, 1, 2, 2, 2));
  EXPECT_TRUE(std::isnan(rows["theta"][4]));
  EXPECT_EQ(textOf(rows, "method", 4) + textOf(rows, "method", 5), "eulertheta");
}

TEST_P(SideBySide, AFailureIsData) {
  Messages said;
  const Table rows = solve(Model::fromText(kLinear),
                           here(Options{.method = "euler",
                                        .axes = {Axis::dt({0.001, 0.0001})},
                                        .set = {{"k", 1e4}},
                                        .saveAt = 1,
                                        .columns = {"status", "x"}}),
                           {}, said.monitor);
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::diverged), 0));
  EXPECT_THAT(said.text, HasSubstr("euler, dt = 0.001: the trajectory ended"));
}

TEST(Unstack, GivesEachCellItsOwnErrorInAnyOrderOfTheAxes) {
  const Numbers thetas{1, 0.25, 0.5}, rates{2, 1}, steps{4, 8, 16, 32};
  std::vector<std::pair<std::string, Axis>> axes{{"theta", Axis::theta(thetas)},
                                                 {"k", Axis::vary("k", rates)},
                                                 {"steps", Axis::steps(steps)},
                                                 {"", Axis::vary("c", 5)}};
  std::mt19937 random(1);
  for (int trial = 0; trial < 8; ++trial) {
    std::shuffle(axes.begin(), axes.end(), random);
    ConvergeOptions options{{.method = "euler,theta", .exact = {"x=exp(-k*t)"}, .compute = {"cpu"}}};
    std::vector<std::string> dimensions{"method"};
    for (const auto& [name, axis] : axes) {
      options.axes.push_back(axis);
      if (!name.empty()) dimensions.push_back(name);
    }
    const Table shaped = unstack(converge(Model::fromText(kLinear), options));
    ASSERT_EQ(shaped.dimensions, dimensions);
    ASSERT_EQ(shaped.rows(), 48);
    for (std::size_t row = 0; row < shaped.rows(); ++row) {
      std::map<std::string, std::size_t> at;
      for (std::size_t d = dimensions.size(), rest = row; d-- > 0; rest /= shaped.shape[d])
        at[dimensions[d]] = rest % shaped.shape[d];
      const double theta = at["method"] == 0 ? 0 : thetas[at["theta"]];
      const double z = rates[at["k"]] / steps[at["steps"]];
      const double x = std::pow((1 - (1 - theta) * z) / (1 + theta * z), steps[at["steps"]]);
      ASSERT_NEAR(shaped["error"][row], std::abs(x - std::exp(-rates[at["k"]])), 1e-14);
      ASSERT_EQ(shaped["theta"][row], thetas[at["theta"]]);
    }
  }
}

}  // namespace
}  // namespace thetasweep::test
