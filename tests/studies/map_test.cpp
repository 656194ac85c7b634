// Maps, against the same iterations by hand.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

ON_BOTH_BACK_ENDS(Maps);

TEST_P(Maps, AssignAllStatesTogetherFromTheOldOnes) {
  const Table rows = run("a'=b\nb'=a+b\nlast'=t\nq'=1/(1-2*a)\ninit b=1\naux both=a+b\n@ meth=discrete,total=10,t0=5",
                         {.saveAt = "5,6,15"});
  EXPECT_THAT(rows["a"], ElementsAre(0, 1, 55));
  EXPECT_THAT(rows["both"], ElementsAre(1, 2, 144));
  EXPECT_THAT(rows["last"], ElementsAre(0, 5, 14));
  EXPECT_THAT(rows["status"], Each(code(Status::ok)));  // though a denominator changes its sign
}

// Between the two points of the cycle, `hump` would be larger than at either.
TEST_P(Maps, HaveTheFeaturesOfTheirIterates) {
  const Table rows = run("par r\nx(t+1)=r*x*(1-x)\ninit x=0.3\naux hump=-(x-0.65)^2\n@ total=1000",
                         {.axes = {Axis::vary("r", "3.2,3.5,4.5")},
                          .features = {"min:x", "max:hump", "mean:x", "crossings:x:0.65", "period:x:0.85"},
                          .after = 901});
  const double middle = 4.2 / 6.4;
  const double half = std::sqrt(0.2 * 4.2) / 6.4;
  EXPECT_THAT(rowOf(rows, 0, {"x_min", "hump_max", "x_mean"}),
              Pointwise(DoubleNear(1e-12), Numbers{middle - half, -std::pow(middle - half - 0.65, 2), middle}));
  EXPECT_NEAR(rows["x_crossings"][0], 49.5, 0.5);
  EXPECT_EQ(rows["x_period"][1], 4);
  EXPECT_EQ(rows["status"][2], code(Status::diverged));
}

TEST_P(Maps, TakeDelaysAndEvents) {
  const Table rows =
      run("par k\nx(t+1)=x+delay(x,k)\nx(0)=2\ninit x=1\nn(t+1)=n+1\nglobal 1 n-2.5 {n=0}\naux old=delay(x,12)\n@ "
          "total=12,delay=12",
          {.axes = {Axis::vary("k", "0,1,3")}});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    Numbers x{2, 2, 2, 1};
    while (x.size() < 16) x.push_back(x.back() + x[x.size() - 1 - static_cast<std::size_t>(rows["k"][row])]);
    EXPECT_THAT(rowOf(rows, row, {"x", "n", "old"}), ElementsAre(x.back(), 0, 1));
  }
}

TEST(MapOptions, WhatGoesWithStepsIsRefused) {
  const Model model = example("logistic_map");
  const auto refusal = [&](const Options& options) { return messageOf([&] { sweep(model, options); }); };
  EXPECT_THAT(refusal({.method = "rk4"}), HasSubstr("the model is a map"));
  EXPECT_THAT(refusal({.axes = {Axis::dt(0.5)}}), HasSubstr("leave out --dt"));
  EXPECT_THAT(refusal({.axes = {Axis::rtol(1e-3)}}), HasSubstr("leave out --rtol"));
  EXPECT_THAT(refusal({.axes = {Axis::tEnd("3,4.5")}}), HasSubstr("--t-end 4.5: a map has values only"));
  EXPECT_THAT(refusal({.saveAt = "0.5"}), HasSubstr("--save-at 0.5"));
  EXPECT_THAT(messageOf([&] { converge(model); }), HasSubstr("a map has no step to refine"));
  EXPECT_THAT(Model::fromText("x(t+1)=y\ny'=x\n@ dt=0.1").warnings(),
              ElementsAre(HasSubstr("dt has no effect"), HasSubstr("next value, not its rate")));
}

}  // namespace
}  // namespace thetasweep::test
