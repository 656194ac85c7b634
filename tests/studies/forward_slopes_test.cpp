// The derivatives of features, and those of delay equations.
#include <numbers>

#include "tests/gradient_support.hpp"

namespace thetasweep::test {
namespace {

using std::numbers::pi;

ON_BOTH_BACK_ENDS(FeatureSlopes);

// x = r sin(w t), for a little over two periods.
TEST_P(FeatureSlopes, HaveTheirClosedForms) {
  const Table rows = run("x'=r*w*cos(w*t)\npar r=3,w=2\n@ total=7",
                         {.method = "tsit5",
                          .axes = {Axis::rtol(1e-10)},
                          .features = {"max:x", "min:x", "mean:x", "first:x:1.5", "period:x:1.5", "duty:x"},
                          .sensitivity = {"r", "w"}});
  EXPECT_THAT(rowOf(rows, 0, {"x_max_by_r", "x_min_by_r", "x_mean_by_r", "x_first_by_r", "x_period_by_r"}),
              Pointwise(DoubleNear(1e-7), Numbers{1, -1, (1 - std::cos(14)) / 14, -1 / (6 * std::sqrt(3)), 0}));
  EXPECT_THAT(
      rowOf(rows, 0, {"x_max_by_w", "x_min_by_w", "x_mean_by_w", "x_first_by_w", "x_period_by_w"}),
      Pointwise(DoubleNear(1e-6), Numbers{0, 0, 1.5 * std::sin(14) - 3 * (1 - std::cos(14)) / 28, -pi / 24, -pi / 2}));
  EXPECT_THAT(namesOf(rows), testing::Not(testing::Contains("x_duty_by_r")));
}

// The extrema lie at a reset, at a dose and at a switch. A jump passes one level, and an event ends the run.
TEST_P(FeatureSlopes, FollowBreaksThatMove) {
  const char* model = R"(
    v'=drive-v+u/9
    u'=-u*heav(t-when/2)
    w'=1-2*heav(t-when)+v/9
    aux on=u*heav(v-top/2)
    par drive,top,when,dose
    global 1 v-top {v=u/9}
    global 1 t-when {u=u+dose*t}
    global 0 t-3*when {arret=1}
    init u=0.2
    @ total=9
  )";
  const Stencil stencil({{"drive", 2.1}, {"top", 1.1}, {"when", 1.3}, {"dose", 0.7}}, 1e-4);
  const Table rows =
      run(model, {.method = "tsit5",
                  .axes = {Axis::rtol(1e-11), stencil.axis()},
                  .features = {"max:v", "max:u", "max:w", "min:w", "mean:v", "mean:on", "first:u:0.5", "period:v:top"},
                  .after = 0.1,
                  .sensitivity = stencil.names()});
  EXPECT_THAT(rows["status"], Each(code(Status::stopped)));
  for (const char* name : {"v_max", "u_max", "w_max", "w_min", "v_mean", "on_mean", "u_first", "v_period"})
    stencil.expectSlopes(rows, name, 1e-6);
}

TEST(FeatureSlope, OfAMapAndAtAKink) {
  const Stencil stencil({{"a", 2.9}, {"x", 0.3}}, 1e-4);
  Options options{.axes = {stencil.axis()},
                  .features = {"max:x", "min:x", "mean:x"},
                  .compute = {"cpu"},
                  .sensitivity = stencil.names()};
  const Table ofMap = sweep(Model::fromText("x(t+1)=a*x*(1-x)\npar a\n@ total=9"), options);
  for (const char* name : {"x_max", "x_min", "x_mean"}) stencil.expectSlopes(ofMap, name, 1e-8);

  options.features = {"max:roof", "mean:above"};
  Messages said;
  const Table fixed = sweep(Model::fromText("x'=1\npar a\naux roof=min(2*x,a-x)\naux above=heav(x-a)\n@ total=4"),
                            options, {}, said.monitor);
  EXPECT_NEAR(fixed["roof_max_by_a"][0], 2.0 / 3, 1e-9);
  EXPECT_TRUE(std::isnan(fixed["above_mean_by_a"][0]));
  EXPECT_THAT(said.text, HasSubstr("the derivatives of above_mean are NaN"));
}

using DelaySlopes = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(DelaySlopes, testing::Values("tsit5", "rodas5p", "trapezoid"));

// By the method of steps, with s = t - lag between 0 and lag:  x = x0 - k (c lag + x0 s - k c s^2 / 2).
// The history c differs from the start, so the rate jumps at t = lag.
TEST_P(DelaySlopes, HaveTheirClosedForms) {
  const bool isFixed = given() == "trapezoid";
  const Table rows = run("x'=-k*delay(x,lag)\npar k=0.5,lag=1,c=2\nx(0)=c\n@ total=1.6,delay=2",
                         {.method = given(),
                          .axes = {isFixed ? Axis::dt(1e-3) : Axis::rtol(1e-9)},
                          .set = {{"x", 3}},
                          .sensitivity = {"k", "lag", "c", "x"}});
  EXPECT_THAT(rowOf(rows, 0, {"x_by_k", "x_by_lag", "x_by_c", "x_by_x"}),
              Pointwise(DoubleNear(isFixed ? 1e-5 : 1e-8), Numbers{-3.44, 0.2, -0.455, 0.7}));
}

ON_BOTH_BACK_ENDS(DelayTangents);

// The history has a switch, the jumps of events come back, and one lag depends on the state.
TEST_P(DelayTangents, FollowJumpsThatComeBack) {
  const char* model = R"(
    x'=-delay(x,lag)*y+0.7*delay(y,0.3+bend*sin(x)^2)+0.8
    y'=x-y
    par lag,bend,when,level
    x(0)=0.8*heav(t+when/2)
    aux z=delay(x,lag)*y
    global 1 t-when {x=x+0.4;y=y+0.1}
    global 1 y-level {x=x/2}
    @ total=4,delay=3
  )";
  const Stencil stencil({{"lag", 1.013}, {"bend", 0.2}, {"when", 0.61}, {"level", 0.3}}, 1e-4);
  const Table rows = run(model, {.method = "tsit5",
                                 .axes = {Axis::rtol(1e-11), stencil.axis()},
                                 .features = {"mean:z"},
                                 .sensitivity = stencil.names()});
  for (const char* name : {"x", "y", "z", "z_mean"}) stencil.expectSlopes(rows, name, 1e-6);
}

// The second lag is a whole number of steps.
TEST(DelayTangent, AtFixedStepsIsThatOfTheScheme) {
  const Stencil stencil({{"lag", 1.013}, {"other", 0.5}, {"c", 0.8}}, 1e-6);
  const Model model =
      Model::fromText("x'=-delay(x,lag)*y+delay(y,other)\ny'=x-y\npar lag,other,c\nx(0)=c*cos(2*t)\n@ total=4,delay=3");
  const Table rows =
      sweep(model, {.axes = {Axis::dt(0.1), stencil.axis()}, .compute = {"cpu"}, .sensitivity = stencil.names()});
  stencil.expectSlopes(rows, "x", 1e-3);
}

}  // namespace
}  // namespace thetasweep::test
