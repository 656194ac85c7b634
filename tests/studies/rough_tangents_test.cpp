// Derivatives where a model is steep, singular or flat, and where its breaks meet.
#include <numbers>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using std::numbers::pi;

ON_BOTH_BACK_ENDS(RoughTangents);

// x = exp(t / 2) passes a at 2 ln a, and each sigmoid then adds its height to a rate.
const char* const kSigmoids = R"(
  x'=x/2
  wave'=tanh(k*(x-a))
  logistic'=1/(1+exp(-k*(x-a)))
  hill'=x^n/(a^n+x^n)
  root'=(x-a)/sqrt((x-a)^2+1/k^2)
  par a=2.02,k=1e4,n=400
  init x=1
  @ total=3
)";

TEST_P(RoughTangents, SeeASigmoidHoweverSteep) {
  const Table rows = run(
      kSigmoids, {.method = "tsit5", .axes = {Axis::vary("k", {1e4, 1e9}), Axis::rtol(1e-5)}, .sensitivity = {"a"}});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    EXPECT_THAT(rowOf(rows, row, {"wave_by_a", "logistic_by_a", "hill_by_a", "root_by_a"}),
                Pointwise(RelativelyNear(1e-3), Numbers{-4 / 2.02, -2 / 2.02, -2 / 2.02, -4 / 2.02}));
  }
  const Table fixed =
      run(kSigmoids, {.method = "rk4", .axes = {Axis::vary("k", {1e4, 100}), Axis::dt(0.01)}, .sensitivity = {"a"}});
  EXPECT_THAT(fixed["status"], ElementsAre(code(Status::stepTooLong), code(Status::ok)));
  EXPECT_NEAR(fixed["wave_by_a"][1], -4 / 2.02, 2e-3);
}

TEST_P(RoughTangents, JumpWithAnglesFlatConditionsAndBreaksAtTheStart) {
  const char* model = R"(
    angle'=atan2(sin(a*t),cos(a*t))
    flat'=-flat
    dosed'=-dosed
    infused'=heav(t-(a-1))-infused
    global 1 (t-a)^3 {flat=flat+1}
    global 0 t-(a-1) {dosed=dosed+10}
    par a=1
    @ total=4
  )";
  const Table rows = run(model, {.method = "tsit5", .axes = {Axis::rtol(1e-9)}, .sensitivity = {"a"}});
  EXPECT_THAT(
      rowOf(rows, 0, {"angle_by_a", "flat_by_a", "dosed_by_a", "infused_by_a"}),
      Pointwise(RelativelyNear(1e-6), Numbers{8 - 2 * pi * pi, std::exp(-3), 10 * std::exp(-4), -std::exp(-4)}));
}

TEST_P(RoughTangents, PassTheSingularPointsOfOrdinaryModels) {
  const char* model = R"(
    weibull'=b*(t/2)^(b-1)/2*(1-weibull)
    tank'=-b*sqrt(tank)
    held'=tank
    switched'=1/(1+exp(-1000*(t-b)))
    aux outflow=sqrt(tank)
    par b=1
    init tank=1
    @ total=3
  )";
  const Table rows = run(model, {.method = "tsit5", .sensitivity = {"b"}});
  EXPECT_THAT(rowOf(rows, 0, {"weibull_by_b", "held_by_b", "switched_by_b", "outflow_by_b", "status"}),
              Pointwise(DoubleNear(1e-5), Numbers{1.5 * std::log(1.5) * std::exp(-1.5), -2.0 / 3, -1, 0, 0}));
}

TEST(RoughTangent, OfASwitchAloneMayMoveItEitherWay) {
  const Table rows =
      sweep(Model::fromText("y'=heav(t+a)\npar a=-1\n@ total=3"), {.method = "tsit5", .sensitivity = {"a"}});
  EXPECT_NEAR(rows["y_by_a"][0], 1, 1e-12);
}

TEST(RoughTangent, AnInfiniteOneIsNotHidden) {
  for (const char* name : {"x", "p"}) {
    const Table rows = sweep(Model::fromText("x'=sqrt(x)+sqrt(p)/(1+exp(y))\ny'=1\npar p=0"),
                             {.method = "tsit5", .sensitivity = {name}});
    EXPECT_NE(rows["status"][0], code(Status::ok)) << name;
  }
}

// The first dose throws a switch over, however late it is. The others meet where a = b.
TEST_P(RoughTangents, OfEventsThatMeetAreThoseOfEachUnlessTheyInterfere) {
  const char* model = R"(
    level'=1
    late'=heav(level-0.51)
    x'=-x
    y'=x-y
    global 1 t-zero-a/2 {level=level+0.05}
    global 1 t-zero-a {x=x+1}
    global 1 t-zero-b {y=y+1;x=x+2}
    global 1 t-zero-c {x=0}
    par a=1,b=1,c=9,zero=0
  )";
  for (const double start : {0.0, 1e6}) {
    const Table rows = run(model, {.method = "tsit5",
                                   .axes = {Axis::vary("c", {9, 1}), Axis::rtol(1e-9), Axis::tEnd(start + 3)},
                                   .set = {{"zero", start}},
                                   .t0 = start,
                                   .sensitivity = {"a", "b"}});
    const double decay = std::exp(-2);
    EXPECT_THAT(rowOf(rows, 0, {"late_by_a", "x_by_a", "x_by_b", "y_by_a", "y_by_b"}),
                Pointwise(DoubleNear(1e-6), Numbers{-0.5, decay, 2 * decay, decay, 3 * decay}));
    EXPECT_THAT(rows["status"], ElementsAre(code(Status::ok), code(Status::notDifferentiable)));
  }
}

TEST_P(RoughTangents, LeaveASubspaceThatOneResetHasLeftThemIn) {
  const char* model = "x'=x/2\nu'=-2*u\nglobal 1 t-when {x=0;when=when+period}\npar when=5,period\n@ total=400";
  const Table rows = run(
      model, {.method = "tsit5", .axes = {Axis::vary("period", {1000, 30})}, .features = {"lyapunov"}, .after = 40});
  EXPECT_THAT(rows["lyapunov"], Pointwise(DoubleNear(0.02), Numbers{0.5, -2}));
}

}  // namespace
}  // namespace thetasweep::test
