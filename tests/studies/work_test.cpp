// The work that methods do, and the method that chooses by it.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const char* const kRelaxation = "par mu=1\nx'=y\ny'=mu*(1-x^2)*y-x\ninit x=2\n@ total=100";

ON_BOTH_BACK_ENDS(WorkColumns);

TEST_P(WorkColumns, CountWhatTheTextbookDoes) {
  ConvergeOptions options{{.method = "rk4,rodas4", .axes = {Axis::steps({2, 4})}, .exact = {"x=exp(-t)"}}};
  options.work = true;
  const Model model = Model::fromText("x'=-x\ninit x=1\n@ total=1");
  const Table fixed = converge(model, here(options));
  EXPECT_THAT(fixed["evaluations"], ElementsAre(8, 16, 12, 24));
  EXPECT_THAT(fixed["jacobians"], ElementsAre(0, 0, 2, 4));
  EXPECT_THAT(fixed["factorizations"], ElementsAre(0, 0, 2, 4));
  EXPECT_THAT(fixed["seconds"], Each(testing::Gt(0)));

  options.method = "tsit5";
  options.axes = {Axis::rtol({1e-3, 1e-5})};
  options.firstStep = 1;
  const Table adaptive = converge(model, here(options));
  EXPECT_GT(adaptive["rejected"][1], 0);
  for (std::size_t row = 0; row < 2; ++row)
    EXPECT_EQ(adaptive["evaluations"][row], 1 + 6 * (adaptive["steps"][row] + adaptive["rejected"][row]));
}

TEST(WorkOfRadau, HasFewerJacobiansThanStepsWhereTheyLast) {
  ConvergeOptions options{{.method = "radau5", .axes = {Axis::rtol(1e-9)}, .exact = {"x=cos(t)"}}};
  options.work = true;
  const Table rows = converge(Model::fromText("x'=-10*(x-cos(t))-sin(t)\ninit x=1"), options);
  EXPECT_LT(rows["jacobians"][0], 0.8 * rows["steps"][0]);
}

ON_BOTH_BACK_ENDS(Auto);

TEST_P(Auto, IsTheExplicitMethodUntilTheTrajectoryIsStiff) {
  for (const auto& [rtol, pair, implicit] : {std::tuple{1e-6, "tsit5", "rodas5p"}, {1e-9, "dop853", "radau13"}}) {
    const auto rowsBy = [rtol = rtol](const char* name, const Spec& mu) {
      return run(kRelaxation, {.method = name, .axes = {Axis::rtol(rtol), Axis::vary("mu", mu)}, .check = false});
    };
    const Table rows = rowsBy("auto", {0.1, 1e4, 50, 3, 300});
    EXPECT_THAT(rowOf(rows, 0), Pointwise(SameBits(), rowOf(rowsBy(pair, 0.1), 0)));
    const Table stiff = rowsBy(implicit, {0.1, 1e4, 50, 3, 300});
    EXPECT_THAT(rows["x"], Pointwise(DoubleNear(3000 * rtol), stiff["x"]));
    for (const std::size_t row : {1, 4}) EXPECT_LT(rows["steps"][row], stiff["steps"][row] + 100);
    for (const std::size_t row : {1, 2, 3})
      EXPECT_THAT(rowOf(rowsBy("auto", rows["mu"][row]), 0), Pointwise(SameBits(), rowOf(rows, row))) << "alone";
  }
}

// x = cos t, which is stiff only until t = 1.
TEST_P(Auto, GoesBackOnceTheStiffnessHasPassed) {
  const char* model =
      "par late=0\nx'=-1e6*if(late)then(heav(t-1))else(heav(1-t))*(x-cos(t))-sin(t)\ninit x=1\n@ total=200";
  const Table rows =
      run(model, {.method = "auto", .axes = {Axis::rtol(1e-9), Axis::vary("late", {0, 1})}, .saveAt = "0:200:41"});
  for (std::size_t row = 0; row < rows.rows(); ++row)
    ASSERT_NEAR(rows["x"][row], std::cos(rows["t"][row]), 1e-7) << row;
  EXPECT_LT(rows["newton"][0], 200);
  EXPECT_GT(rows["newton"][41], 200);
  EXPECT_LT(rows["steps"][41], 2000);
}

TEST(DefaultMethod, DoesNotDivergeOnALargeStiffModel) {
  const Model heat = Model::fromText(
      "u0=0\nu301=0\nu[1..300]'=90601*(u[j-1]-2*u[j]+u[j+1])\nu[1..300](0)=sin(pi*[j]/301)\n@ total=0.2");
  const double truth = std::exp(-0.2 * 4 * 90601 * std::pow(std::sin(std::numbers::pi / 602), 2)) *
                       std::sin(150 * std::numbers::pi / 301);
  EXPECT_NEAR(sweep(heat)["u150"][0], truth, 1e-6);
  EXPECT_NEAR(sweep(heat, {.axes = {Axis::dt(0.01)}})["u150"][0], truth, 1e-6);
}

}  // namespace
}  // namespace thetasweep::test
