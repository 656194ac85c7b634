#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

ON_BOTH_BACK_ENDS(Converge);

TEST_P(Converge, GivesThePublishedBounds) {
  const Table rows = converge(
      Model::fromText("u'=-u\ninit u=1\n@ total=1"),
      here(ConvergeOptions{{.axes = {Axis::theta({0, 0.5, 1}), Axis::steps(10)}, .exact = {"u=exp(-t)"}}, true}));
  const std::vector<Numbers> expected{{0.0192010, 0.135914, 0.0483742, 0.0831205, std::exp(1) / 2},
                                      {0.000306899, 0.0119383, 0.000792889, 0.00147888, std::exp(1) * 5 / 12},
                                      {0.0176638, 0.172138, 0.0467884, 0.0953422, std::exp(1) / 2}};
  for (std::size_t row = 0; row < 3; ++row) {
    EXPECT_THAT(rowOf(rows, row, {"max_error", "bound_farago", "lte", "bound_lipschitz", "stability_constant"}),
                Pointwise(RelativelyNear(5e-6), expected[row]));
  }
}

TEST_P(Converge, BoundsLieAboveTheErrorAndAreEmptyWhereTheyDoNotHold) {
  const Table rows = converge(
      example("lnln"), here(ConvergeOptions{{.axes = {Axis::theta("0:1:7"), Axis::steps({1, 3, 10, 50})}}, true}));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    EXPECT_GT(rows["bound_farago"][row], rows["max_error"][row]);
    EXPECT_GE(rows["bound_lipschitz"][row], rows["max_error"][row]);
  }
  const Table outside =
      converge(example("lnln"), here(ConvergeOptions{{.axes = {Axis::theta(1), Axis::steps({8, 9})}}, true, 8.0}));
  EXPECT_TRUE(std::isnan(outside["bound_farago"][0]));
  EXPECT_GT(outside["bound_farago"][1], 1e20);
}

TEST_P(Converge, MakesItsOwnReferenceAndGivesOrdersForAnyRatio) {
  Messages said;
  const Table rows = converge(
      example("lnln"),
      here(ConvergeOptions{{.method = "theta,rk4", .axes = {Axis::theta({1, 0.5}), Axis::steps({10, 37, 100, 3000})}}}),
      {}, said.monitor);
  EXPECT_THAT(namesOf(rows),
              ElementsAre("method", "theta", "steps", "dt", "error", "order", "max_error", "status", "note"));
  EXPECT_THAT(said.text, HasSubstr("estimated error"));
  EXPECT_NEAR(rows["error"][0], 1.550978506563582 - 1.54280964329889045, 1e-13);
  EXPECT_THAT((Numbers{rows["order"][2], rows["order"][6], rows["order"][9]}),
              Pointwise(DoubleNear(0.02), Numbers{1, 2, 4}));
  EXPECT_TRUE(std::isnan(rows["order"][0]) && std::isnan(rows["order"][4]) && std::isnan(rows["order"][11]));
  EXPECT_THAT(textOf(rows, "note", 11), testing::StartsWith("at "));
}

TEST_P(Converge, MatchesEachRowToItsOwnProblemAndMarksDivergence) {
  ConvergeOptions options{{.method = "euler", .axes = {Axis::dt({0.2, 0.02, 0.01}), Axis::vary("k", {1, 20})}}};
  const Table own = converge(Model::fromText("par k=20\ny'=-k*(y-sin(t))+cos(t)\ninit y=1\n@ total=10"), here(options));
  const Table exact = converge(example("stiffsine"), here(options));
  EXPECT_THAT(own["error"], Pointwise(RelativelyNear(1e-7), exact["error"]));
  EXPECT_THAT(own["max_error"], Pointwise(RelativelyNear(1e-7), exact["max_error"]));
  EXPECT_THAT(own["status"], ElementsAre(0, code(Status::diverged), 0, 0, 0, 0));
  EXPECT_TRUE(std::isnan(own["order"][3]));
  EXPECT_NEAR(own["order"][5], 1, 0.02);
}

TEST_P(Converge, GivesNoOrderOutsideTheAsymptoticRange) {
  const Table rows = converge(example("dahlquist"),
                              here(ConvergeOptions{{.axes = {Axis::steps("10:10240:11:log")}, .set = {{"re", -100}}}}));
  // The trapezoidal rule's relative error is about lambda^3 h^2 / 12, and below 1/2 from 640 steps on.
  for (std::size_t row = 1; row < 6; ++row) EXPECT_TRUE(std::isnan(rows["order"][row])) << row;
  EXPECT_EQ(textOf(rows, "note", 2), "not asymptotic");
  for (std::size_t row = 7; row < rows.rows(); ++row) EXPECT_NEAR(rows["order"][row], 2, 0.15);
}

TEST_P(Converge, ReportsAnOrderBelowTheMethodsOwn) {
  const ConvergeOptions options{{.method = "rk4", .axes = {Axis::steps({100, 200, 400})}, .exact = {"x=t^1.5"}}};
  EXPECT_NEAR(converge(Model::fromText("x'=1.5*sqrt(t)\n@ total=1"), here(options))["order"][2], 1.5, 1e-3);
}

TEST_P(Converge, NeedsNoFlags) {
  EXPECT_NEAR(converge(example("lnln"), here(ConvergeOptions{}))["order"].back(), 2, 1e-3);
}

}  // namespace
}  // namespace thetasweep::test
