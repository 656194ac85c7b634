// Values from closed forms, from 40-digit arithmetic, and from the Bari/CWI Test Set for IVP Solvers.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

ON_BOTH_BACK_ENDS(Theta);

TEST_P(Theta, MatchesFortyDigitValues) {
  const Table rows = run(example("lnln"), {.axes = {Axis::steps({10, 100}), Axis::theta({0, 0.5, 1})}});
  EXPECT_THAT(rows["u"],
              Pointwise(DoubleNear(1e-13), Numbers{1.534959035712556, 1.542850680845917, 1.550978506563582,
                                                   1.542010589798070, 1.542810053645950, 1.543611878045894}));
  EXPECT_THAT(run(example("lnln"), {.method = "theta-one-leg", .axes = {Axis::theta({0, 0.5, 1})}})["u"],
              Pointwise(DoubleNear(1e-13), Numbers{1.534959035712556, 1.542841103345731, 1.550978506563582}));
}

TEST_P(Theta, FollowsItsGrowthFactorWithOneSolvePerLinearStep) {
  for (const char* method : {"theta", "theta-one-leg"}) {
    const Table rows =
        run("y'=a*y\npar a\ninit y=1",
            {.method = method,
             .axes = {Axis::theta("0,1e-9,0.2,1/3,1"), Axis::vary("a", {-3, 0.5}), Axis::steps(1), Axis::tEnd(1)}});
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      const double theta = rows["theta"][row];
      EXPECT_NEAR(rows["y"][row], (1 + (1 - theta) * rows["a"][row]) / (1 - theta * rows["a"][row]), 1e-15);
      EXPECT_EQ(rows["newton"][row], theta == 0 ? 0 : 1);
    }
  }
}

TEST_P(Theta, ReportsAStepWithoutASolution) {
  const Options oneStep{.method = "backward-euler", .axes = {Axis::dt(1), Axis::tEnd(1)}};
  EXPECT_THAT(rowOf(run("y'=y^2\ninit y=1", oneStep), 0, {"t", "y", "status"}),
              ElementsAre(0, 1, code(Status::newtonFailed)));
  Options singular = oneStep;
  singular.set = {{"a", 1}};
  EXPECT_THAT(rowOf(run("y'=a*y\npar a\ninit y=1", singular), 0, {"y", "status"}),
              ElementsAre(1, code(Status::newtonFailed)));
}

TEST_P(Theta, SolvesAtEveryScaleAndWhereTheSlopeIsInfinite) {
  // a and b decay alike, twenty decades apart; c tends to 0 by cancellation; d starts where sqrt has no slope.
  const Table rows = run("a'=-a^2*1e-10\nb'=-b^2*1e10\nc'=1-exp(c)\nd'=1+sqrt(d)\ninit a=1e10,b=1e-10,c=1",
                         {.method = "backward-euler", .axes = {Axis::dt(1), Axis::tEnd({1, 80})}});
  const double golden = (std::sqrt(5) - 1) / 2;
  EXPECT_THAT(rowOf(rows, 0, {"a", "b", "d"}),
              Pointwise(RelativelyNear(1e-12), Numbers{1e10 * golden, 1e-10 * golden, 2 + golden}));
  EXPECT_THAT(rows["status"], Each(0));
  EXPECT_NEAR(rows["c"][1], 0, 1e-14);
}

// With a = 1 the first pivot of I - h J is 0. Sizes on both sides of the limit for matrices in registers.
TEST_P(Theta, PivotsInEachLaneAlone) {
  for (const std::string padding : {"", "z[1..9]'=x-z[j]\n"}) {
    const Table rows =
        run("x'=a*x+y\ny'=2*x\npar a\ninit x=1,y=2\n" + padding,
            {.method = "backward-euler", .axes = {Axis::vary("a", {1, -9, 1 - 1e-15, 0}), Axis::dt(1), Axis::tEnd(1)}});
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      const double x = 3 / (-1 - rows["a"][row]);
      EXPECT_THAT(rowOf(rows, row, {"x", "y"}), Pointwise(DoubleNear(1e-14), Numbers{x, 2 + 2 * x}));
      if (!padding.empty()) {
        EXPECT_NEAR(rows["z9"][row], x / 2, 1e-14);
      }
    }
  }
}

ON_BOTH_BACK_ENDS(Pairs);

TEST_P(Pairs, AdvanceWithTheirHigherOrder) {
  const Options oneStep{.method = "heun-euler", .axes = {Axis::dt(0.1), Axis::tEnd(0.1)}};
  EXPECT_DOUBLE_EQ(run(example("gaussian"), oneStep)["u"][0], 0.99);
  // Heun less Euler is -0.01, so the first step passes just above that tolerance.
  const Table rows = run(example("gaussian"), {.method = "heun-euler",
                                               .axes = {Axis::rtol(0), Axis::atol({0.0101, 0.0099}), Axis::tEnd(0.1)},
                                               .firstStep = 0.1});
  EXPECT_THAT(rows["rejected"], ElementsAre(0, 1));
}

TEST_P(Pairs, TakeThePublishedNumbersOfSteps) {
  for (const auto& [method, steps] :
       {std::pair{"heun-euler", Numbers{93, 869, 4992, 4944}}, {"trapezoid-euler", {78, 853, 76, 751}}}) {
    const Table rows =
        run(example("twoscale"), {.method = method,
                                  .axes = {Axis::vary("a", {2, 999}), Axis::atol({1e-2, 1e-4}), Axis::rtol(0)},
                                  .exact = {"y1=2*exp(-t)+sin(t)", "y2=2*exp(-t)+cos(t)"}});
    EXPECT_THAT(rows["steps"], Pointwise(RelativelyNear(0.3), steps)) << method;
    for (std::size_t row = 0; row < 4; ++row) EXPECT_LT(rows["max_error"][row], 3 * rows["atol"][row]);
  }
}

TEST_P(Pairs, EulerIsStableJustBelowItsLimit) {
  const Table twoScale =
      run(example("twoscale"), {.method = "euler", .axes = {Axis::dt({0.00199, 0.00201})}, .set = {{"a", 999}}});
  EXPECT_NEAR(twoScale["y1"][0], std::sin(10), 0.01);
  EXPECT_GT(std::abs(twoScale["y2"][1]), 1e6);
  const Table sine =
      run(example("stiffsine"), {.method = "euler", .axes = {Axis::dt({0.09, 0.11})}, .exact = {"y=exp(-k*t)+sin(t)"}});
  EXPECT_LT(sine["error"][0], 0.01);
  EXPECT_GT(sine["error"][1], 1e3);
}

using StiffTestSet = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(StiffTestSet, testing::Values("kvaerno5", "rodas4", "rodas5p"));

TEST_P(StiffTestSet, IsMetToSixDigits) {
  const auto end = [&](const Model& model, double time, double atol) {
    return rowOf(run(model, {.method = given(), .axes = {Axis::rtol(1e-9), Axis::atol(atol), Axis::tEnd(time)}}), 0,
                 model.states());
  };
  EXPECT_THAT(
      end(example("robertson"), 1e11, 1e-20),
      Pointwise(RelativelyNear(1e-6), Numbers{2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665050}));
  EXPECT_THAT(end(Model::fromText("x'=y\ny'=((1-x^2)*y-x)/1e-6\ninit x=2"), 2, 1e-9),
              Pointwise(RelativelyNear(1e-6), Numbers{1.706167732170483, -0.8928097010247975}));
  EXPECT_THAT(end(example("hires"), 321.8122, 1e-12),
              Pointwise(RelativelyNear(1e-6), Numbers{7.371312573325668e-4, 1.442485726316185e-4, 5.888729740967575e-5,
                                                      1.175651343283149e-3, 2.386356198831331e-3, 6.238968252742796e-3,
                                                      2.849998395185769e-3, 2.850001604814231e-3}));
}

ON_BOTH_BACK_ENDS(OwnMethods);

TEST_P(OwnMethods, ATableauKeepsItsOrderOnAndBetweenTheSteps) {
  // Crouzeix's third-order SDIRK, and Butcher's six-stage method of order 5.
  const auto sdirk = writeFile(
      "sdirk.json", R"({"a": [[0.7886751345948129], [-0.5773502691896258, 0.7886751345948129]], "b": ["1/2", "1/2"]})");
  const auto butcher =
      writeFile("butcher.json", R"({"a": [[], ["1/4"], ["1/8", "1/8"], [0, "-1/2", 1], ["3/16", 0, 0, "9/16"],
      ["-3/7", "2/7", "12/7", "-12/7", "8/7"]], "b": ["7/90", 0, "32/90", "12/90", "32/90", "7/90"]})");
  for (const auto& [file, order] : {std::pair{sdirk, 3}, {butcher, 5}}) {
    const Table rows = run("u'=-2*t*u^2\ninit u=1",
                           {.method = file, .axes = {Axis::steps({40, 160}), Axis::tEnd(2)}, .saveAt = "0:2:98"});
    std::array<double, 2> errors{};
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      errors.at(row / 98) =
          std::max(errors.at(row / 98), std::abs(rows["u"][row] - 1 / (1 + std::pow(rows["t"][row], 2))));
    }
    EXPECT_NEAR(std::log(errors[0] / errors[1]) / std::log(4), order, 0.3) << file;
  }
}

// Shampine's pair of order 4, in the form of codes; and Verwer's ROS2 with gamma = 1/2, in that of papers.
const char* const kShampine = R"(shampine{"gamma": "1/2", "a": [[], [2], ["48/25", "6/25"], ["48/25", "6/25", 0]],
  "C": [[], [-8], ["372/25", "12/5"], ["-112/125", "-54/125", "-2/5"]],
  "b": ["19/9", "1/2", "25/108", "125/108"], "b_embedded": ["97/54", "11/36", "25/108", 0]})";
const char* const kRos2 = R"(ros2{"a": [[], [1]], "gamma": [["1/2"], [-1, "1/2"]], "b": ["1/2", "1/2"]})";

TEST_P(OwnMethods, ARosenbrockMethodKeepsItsOrderAndItsTolerance) {
  const Model model = Model::fromText("par k=1\nu'=-k*(u^2-1/(1+t^2)^2)-2*t/(1+t^2)^2\ninit u=1\n@ total=2");
  for (const auto& [method, order] : {std::pair{kShampine, 4}, {kRos2, 2}}) {
    const auto errorWith = [&, name = method](Axis steps, double k) {
      const Table rows =
          run(model, {.method = name, .axes = {std::move(steps)}, .set = {{"k", k}}, .saveAt = "0:2:98"});
      EXPECT_THAT(rows["status"], Each(code(Status::ok)));
      double error = 0;
      for (std::size_t row = 0; row < rows.rows(); ++row)
        error = std::max(error, std::abs(rows["u"][row] - 1 / (1 + std::pow(rows["t"][row], 2))));
      return error;
    };
    EXPECT_NEAR(std::log(errorWith(Axis::steps(80), 1) / errorWith(Axis::steps(320), 1)) / std::log(4), order, 0.3);
    for (const double k : {1.0, 1e5}) EXPECT_LT(errorWith(Axis::rtol(1e-6), k), 5e-5) << order << ", k = " << k;
  }
}

TEST_P(OwnMethods, ARosenbrockMethodStaysOnAlgebraicEquations) {
  const Table rows = run("x'=-z\n0=z^3-x\nsolv z=5\ninit x=8\n@ total=3",
                         {.method = kShampine, .axes = {Axis::rtol(1e-8)}, .saveAt = "0:3:31"});
  for (std::size_t row = 0; row < rows.rows(); ++row)
    EXPECT_NEAR(rows["z"][row], std::sqrt(4 - rows["t"][row] / 1.5), 1e-6);
}

TEST_P(OwnMethods, OneThatIsNotZeroStableRunsWithAWarningAndDiverges) {
  Messages said;
  const Table rows =
      sweep(example("lnln"),
            here(Options{.method = writeFile("m.json", R"({"alpha": ["-1/2", 2, "-3/2"], "beta": [0, 0, 1]})"),
                         .axes = {Axis::steps({10, 20})}}),
            {}, said.monitor);
  EXPECT_THAT(said.text, HasSubstr("not zero-stable"));
  EXPECT_GT(std::abs(rows["u"][1] - 1.5428096433), 100 * std::abs(rows["u"][0] - 1.5428096433));
}

TEST_P(OwnMethods, BdfStartsOnAStiffProblemWithALongStep) {
  const Table rows = run(example("robertson"), {.method = "bdf3", .axes = {Axis::dt(0.1)}});
  EXPECT_THAT(rowOf(rows, 0, {"y1", "y2"}), Pointwise(RelativelyNear(1e-4), Numbers{0.7158270687, 9.185534765e-6}));
}

}  // namespace
}  // namespace thetasweep::test
