// Features, saved times, exact errors, grids and events.
#include <numbers>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using std::numbers::pi;

const char* const kOscillator = "x'=w*y\ny'=-w*x\npar w=1\ninit y=1\naux square=x^2\n";  // x = sin(w t)

ON_BOTH_BACK_ENDS(Features);

TEST_P(Features, AreLocatedBetweenTheSteps) {
  for (const Axis& steps : {Axis::rtol(1e-10), Axis::dt(0.02)}) {
    const Options options{.method = "tsit5",
                          .axes = {Axis::vary("w", {1, 1.7, 2.9}), steps, Axis::tEnd(20)},
                          .features = {"min:x", "max:square", "mean:x", "crossings:x:0.9999", "period:x:1/2"},
                          .after = 0.777};
    const Table rows = run(kOscillator, options);
    for (std::size_t row = 0; row < 3; ++row) {
      const double w = rows["w"][row];
      const auto peaksBefore = [&](double t) { return std::floor((w * t - std::asin(0.9999)) / (2 * pi)); };
      EXPECT_THAT(
          rowOf(rows, row, {"x_min", "square_max", "x_mean", "x_crossings", "x_period"}),
          Pointwise(DoubleNear(1e-8), Numbers{-1, 1, (std::cos(0.777 * w) - std::cos(20 * w)) / w / (20 - 0.777),
                                              peaksBefore(20) - peaksBefore(0.777), 2 * pi / w}));
    }
    Options alone = options;
    alone.axes[0] = Axis::vary("w", 1.7);
    EXPECT_THAT(rowOf(run(kOscillator, alone), 0), Pointwise(SameBits(), rowOf(rows, 1)));
  }
}

TEST_P(Features, HoldForThetaBackwardsAndOnAnEmptyRun) {
  const Table rows =
      run(kOscillator, {.axes = {Axis::tEnd({-2, 0, 2}), Axis::dt(0.05)}, .features = {"max:x", "min:x", "period:x"}});
  EXPECT_THAT(rows["x_max"], Pointwise(DoubleNear(1e-6), Numbers{0, 0, 1}));  // the nearest step is 2e-4 short
  EXPECT_THAT(rows["x_min"], Pointwise(DoubleNear(1e-6), Numbers{-1, 0, 0}));
  EXPECT_THAT(rows["x_period"], Each(testing::IsNan()));
}

ON_BOTH_BACK_ENDS(SavedTimes);

TEST_P(SavedTimes, ComeInTheOrderGivenAndAreNanBeyondTheEnd) {
  const Table rows = run(kOscillator, {.method = "rk4", .axes = {Axis::tEnd({1, 3})}, .saveAt = {{2, 0, 0.51, 0.51}}});
  EXPECT_THAT(rows.shape, ElementsAre(2, 4));
  EXPECT_TRUE(std::isnan(rows["x"][0]));
  for (std::size_t row = 1; row < 8; ++row)
    EXPECT_NEAR(rows["square"][row], std::pow(std::sin(rows["t"][row]), 2), 1e-6);
}

TEST_P(SavedTimes, StayBoundedInAStiffTransient) {
  for (const char* method : {"backward-euler", "trapezoid-euler"}) {
    const Table rows =
        run("y'=-1e6*y\ninit y=1", {.method = method, .axes = {Axis::dt(1), Axis::tEnd(2)}, .saveAt = "0:2:21"});
    EXPECT_THAT(rows["y"], Each(DoubleNear(0, 1.5))) << method;
  }
}

TEST_P(SavedTimes, SolveGivesEveryStepOrASmoothCurve) {
  const Model model = Model::fromText(kOscillator);
  EXPECT_THAT(solve(model, here(Options{.method = "rk4", .axes = {Axis::dt(0.3), Axis::tEnd(1)}}))["t"],
              ElementsAre(0, 0.3, 0.6, 3 * 0.3, 1));
  const Table curve = solve(model, here(Options{.method = "tsit5"}));
  EXPECT_THAT(namesOf(curve), ElementsAre("t", "x", "y", "square"));
  EXPECT_GE(curve.rows(), 400);
  EXPECT_EQ(curve["t"].back(), 20);
  for (std::size_t row = 0; row < curve.rows(); ++row) EXPECT_NEAR(curve["x"][row], std::sin(curve["t"][row]), 1e-4);
  const Model thinned = Model::fromText(std::string(kOscillator) + "@ total=1.05,dt=0.1,nout=4,trans=0.3,meth=runge");
  EXPECT_THAT(solve(thinned, here(Options{}))["t"], ElementsAre(0.4, 0.8, 1.05));
  EXPECT_THAT(solve(Model::fromText(std::string(kOscillator) + "@ total=1,dt=0.25,meth=qualrk"), here(Options{}))["t"],
              ElementsAre(0, 0.25, 0.5, 0.75, 1));
}

TEST_P(SavedTimes, AFailedSolveSaysWhereAndLeavesNoFile) {
  const auto run = [] {
    solve(Model::fromText("y'=y^2\ninit y=1"), here(Options{.method = "rk4"}), {.files = {scratch("y.csv")}});
  };
  EXPECT_THAT(messageOf<RunError>(run), testing::ContainsRegex("t = 1.* as diverged"));
  EXPECT_TRUE(std::filesystem::is_empty(scratch("")));
}

TEST_P(SavedTimes, AGridIsSteppedThrough) {
  const Table rows =
      run("y'=-y\ninit y=1",
          {.method = "backward-euler", .grid = writeFile("grid.txt", "1\n1.5\n1.75\n4\n"), .exact = {"y=exp(1-t)"}});
  EXPECT_THAT(
      rowOf(rows, 0, {"t", "y", "steps", "error", "max_error"}),
      Pointwise(DoubleNear(1e-15), Numbers{4, 1 / (1.5 * 1.25 * 3.25), 3, 1 / (1.5 * 1.25 * 3.25) - std::exp(-3),
                                           1 / (1.5 * 1.25 * 3.25) - std::exp(-3)}));
}

const char* const kBall =
    "y'=v\nv'=-10\nn'=0\npar e=0.5\ninit y=5\nglobal -1 y {v=-e*v;n=n+1}\n";  // lands at 1, 2, 2.5, ... and rests at 3

using Events = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(Events, testing::Values("trapezoid", "rk4", "tsit5", "rodas4", "ab3", "bdf3"));

TEST_P(Events, ABallBouncesOnTimeAndEndsWithAStatus) {
  Options options{.method = given(), .axes = {Axis::tEnd({2.25, 4}), Axis::vary("e", {0.5, 0.3})}};
  if (given() != "tsit5" && given() != "rodas4") options.axes.push_back(Axis::dt(0.07));
  const Table rows = run(kBall, options);
  EXPECT_THAT(rowOf(rows, 0, {"y", "v", "n", "status"}), Pointwise(DoubleNear(1e-9), Numbers{0.3125, 0, 2, 0}));
  EXPECT_THAT(rowOf(rows, 2, {"t", "y", "status"}),
              Pointwise(DoubleNear(1e-4), Numbers{3, 0, code(Status::tooManyEvents)}));
  options.axes[0] = Axis::tEnd(2.25);
  options.axes[1] = Axis::vary("e", 0.5);
  EXPECT_THAT(rowOf(run(kBall, options), 0, {"y", "v", "steps"}),
              Pointwise(SameBits(), rowOf(rows, 0, {"y", "v", "steps"})));
}

ON_BOTH_BACK_ENDS(EventRules);

TEST_P(EventRules, AssignmentsChainsStartsAndStops) {
  const char* model = R"(
    x'=1
    a'=0
    b'=0
    c'=0
    par p=1, limit=9
    !twice=2*p
    aux now=twice
    global 0 t {a=p+4}
    global 1 x-0.5 {a=a+1;b=a;p=10;c=p}
    global 1 b-1 {b=100}
    global 1 t-limit {arret=1}
  )";
  const Table rows =
      run(model, {.method = "heun",
                  .axes = {Axis::vary("limit", {9, 0.8}), Axis::dt(0.25), Axis::tEnd(1)}});  // x = 0.5 is on a step
  EXPECT_THAT(rowOf(rows, 0, {"a", "b", "c", "now", "steps"}), ElementsAre(6, 100, 1, 20, 4));
  EXPECT_THAT(rowOf(rows, 1, {"t", "status"}), Pointwise(DoubleNear(1e-14), Numbers{0.8, code(Status::stopped)}));
}

TEST_P(EventRules, AWallTurnsBackFromEitherSide) {
  for (const Axis& steps : {Axis::rtol(1e-9), Axis::dt(0.01)}) {
    const Table rows = run("x'=v\nv'=-x\nglobal 1 x {v=-v}\nglobal -1 3*x {v=-v}",
                           {.method = "tsit5", .axes = {Axis::vary("x", "-2:2:100"), steps, Axis::tEnd(9)}});
    Numbers ends = rows["x_init"];
    for (double& x : ends) x *= std::abs(std::cos(9));
    EXPECT_THAT(rows["x"], Pointwise(DoubleNear(1e-7), ends));
  }
}

TEST_P(EventRules, ResetsAreCountedAcrossRefills) {
  const Table rows =
      run("v'=i-v\npar i\nglobal 1 v-1 {v=0}", {.method = "tsit5",
                                                .axes = {Axis::vary("i", "1.1:6:75"), Axis::rtol(1e-9), Axis::tEnd(6)},
                                                .features = {"period:v:1", "max:v"}});
  for (std::size_t row = 0; row < rows.rows(); ++row)
    EXPECT_NEAR(rows["v_period"][row], -std::log(1 - 1 / rows["i"][row]), 1e-7);
  EXPECT_THAT(rows["v_max"], Each(DoubleNear(1, 1e-12)));
}

}  // namespace
}  // namespace thetasweep::test
