// Verlet's method and its compositions.
#include <nlohmann/json.hpp>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

TEST(SplittingMethods, SayWhyAModelHasNoGroups) {
  const auto messageFor = [](const char* model) {
    return messageOf([&] { sweep(Model::fromText(model), {.method = "verlet"}); });
  };
  EXPECT_THAT(messageFor("x'=v\nv'=-x-0.1*v"), HasSubstr("the rate of v depends on v itself"));
  EXPECT_THAT(messageFor("a'=b\nb'=c\nc'=-a"), HasSubstr("ring of odd length"));
  EXPECT_THAT(messageFor("x'=v\nv'=-delay(x,1)"), HasSubstr("cannot take delays"));
  EXPECT_THAT(messageOf([] { stability({.method = "verlet"}); }), HasSubstr("has no region"));
}

// They end where the trace of the step on an oscillator, a polynomial in h omega, first has the size 2.
TEST(SplittingMethods, HaveTheirKnownIntervals) {
  EXPECT_EQ(nlohmann::json::parse(method("verlet").json)["imaginary_interval"], 2);
  EXPECT_NEAR(nlohmann::json::parse(method("yoshida4").json)["imaginary_interval"], 1.573, 1e-3);
}

ON_BOTH_BACK_ENDS(Splitting);

TEST_P(Splitting, HasItsOrderWhereTheRatesDependOnTime) {
  const Table rows = converge(
      Model::fromText("v'=-x^3+sin(t)^3-sin(t)-1\nx'=v+t\ninit v=1\n@ total=2"),
      here(ConvergeOptions{{.method = "verlet,yoshida4", .axes = {Axis::steps({100, 200})}, .exact = {"x=sin(t)"}}}));
  EXPECT_NEAR(rows["order"][1], 2, 0.05);
  EXPECT_NEAR(rows["order"][3], 4, 0.05);
}

// The kick comes first, whichever state does.
TEST_P(Splitting, IsExactForABallThatBounces) {
  const char* ball = "par g=2\nv'=-g+0*x\nx'=v\nglobal -1 x {v=-v;g=g/2}\ninit x=1\n@ total=2";
  for (const Axis& steps : {Axis::steps(7), Axis::rtol(1e-6)})
    EXPECT_THAT(rowOf(run(ball, {.method = "verlet", .axes = {steps}}), 0, {"x", "v"}),
                Pointwise(DoubleNear(1e-9), {1.5, 1.0}));
  const Table step =
      run("v'=-x\nx'=v\ninit x=1", {.method = "verlet", .axes = {Axis::steps(1), Axis::tEnd(1)}, .check = false});
  EXPECT_THAT(rowOf(step, 0, {"x", "v"}), ElementsAre(0.5, -0.75));
}

TEST_P(Splitting, KeepsTheEnergyOfAMillionSteps) {
  const Table rows =
      run("x'=v\nv'=-x-x^3\naux energy=v^2/2+x^2/2+x^4/4\ninit x=1",
          {.method = "verlet", .axes = {Axis::dt(0.05), Axis::tEnd(5e4)}, .saveAt = "0:5e4:1001", .check = false});
  std::array<double, 2> worst{};  // in the first tenth and in the last
  for (std::size_t row = 0; row < 100; ++row) {
    worst[0] = std::max(worst[0], std::abs(rows["energy"][row] - 0.75));
    worst[1] = std::max(worst[1], std::abs(rows["energy"][1000 - row] - 0.75));
  }
  EXPECT_EQ(rows["steps"][0], 1e6);
  EXPECT_LT(worst[0], 2e-3);
  EXPECT_NEAR(worst[1] / worst[0], 1, 0.02);
}

}  // namespace
}  // namespace thetasweep::test
