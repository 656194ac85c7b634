#include <map>
#include <sstream>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// The mesh of in 't Hout and Spijker.
std::filesystem::path shiftedMesh(int m) {
  std::ostringstream text;
  text.precision(17);
  const double h = 1.0 / m;
  for (int j = 0; j < 10; ++j) {
    text << j << '\n';
    for (int k = 0; k < m; ++k) text << h / 11 + k * h + j * (1 + h / 11) << '\n';
  }
  return writeFile("mesh.txt", text.str() + "10\n");
}

using DelayMethods = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(DelayMethods, testing::Values("theta", "theta-one-leg", "theta-mixed"));

TEST_P(DelayMethods, GiveThePapersTables) {
  const Numbers twoPoint{0.0383, 7.52e-3, 2.87e-4, 2.91e-7, 0, 0};
  const std::map<std::string, std::array<Numbers, 2>> tables{
      {"theta-one-leg", {Numbers{0.0540, 85.2, 3.80, 0.140, 0, 0}, {0.110, 0.0314, 4.89e-3, 1.96e-6, 0, 0}}},
      {"theta", {twoPoint, {9.32, 2.53, 0.264, 5.11e-3, 7.1e-7, 0}}},
      {"theta-mixed", {twoPoint, {0.109, 0.0258, 3.62e-3, 5.2e-9, 0, 0}}}};
  const std::array sizes{2, 5, 10, 20, 100, 200};
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const Table rows = run(example("stiff_delay"),
                           {.method = given(), .axes = {Axis::vary("c", {400, 1})}, .grid = shiftedMesh(sizes.at(i))});
    for (std::size_t row = 0; row < 2; ++row) {
      const double expected = tables.at(given()).at(row)[i];
      EXPECT_NEAR(std::abs(rows["u"][row] - (1 - std::pow(rows["c"][row] / 500, 10))), expected,
                  0.01 * expected + 1e-13)
          << "M = " << sizes.at(i);
    }
  }
}

// u = 2 + sin t whatever the lag: constant, zero, shorter than the step, time-dependent or state-dependent.
const char* const kKnown = R"(
par c=1, wobble=0, feedback=0
lag = c + wobble*sin(t)^2 + feedback*u
u' = cos(t) + (2+sin(t-lag))^2 - delay(u,lag)^2
u(0) = 2+sin(t)
@ delay=2, total=1.5
)";

double orderOf(const Table& rows, std::size_t row) {
  return std::log2(rows["max_error"][row] / rows["max_error"][row + 1]) / 2;
}

TEST_P(DelayMethods, HaveOrdersOneAndTwoForEveryKindOfLag) {
  const Table rows = run(
      kKnown,
      {.method = given(),
       .axes = {Axis::table(writeFile("lags.csv", "c,wobble,feedback\n0.5,0,0\n0,0,0\n0.001,0,0\n0,0.7,0\n0,0,0.1\n")),
                Axis::theta({0, 0.5, 1}), Axis::steps({60, 240})},
       .exact = {"u=2+sin(t)"}});
  EXPECT_THAT(rows["status"], Each(0));
  for (std::size_t row = 0; row < rows.rows(); row += 2) {
    const int order = rows["theta"][row] == 0.5 ? 2 : 1;
    EXPECT_LT(rows["max_error"][row + 1], 5 * std::pow(1.5 / 240, order)) << row;
    // Interpolating at a lag below the step costs lag times h: less than h^2, but not of its slope.
    if (rows["c"][row] != 0.001) {
      EXPECT_NEAR(orderOf(rows, row), order, 0.25) << row;
    }
  }
}

TEST_P(DelayMethods, TakeAShortLagIntoTheNewtonSolve) {
  const Table rows =
      run("u'=-1e6*delay(u,lag)\npar lag\nu(0)=1",
          {.method = given(), .axes = {Axis::vary("lag", {0, 0.25}), Axis::theta(1), Axis::dt(1), Axis::tEnd(1)}});
  EXPECT_THAT(rows["u"], Pointwise(RelativelyNear(1e-9), Numbers{1 / (1 + 1e6), (1 - 0.25e6) / (1 + 0.75e6)}));
  EXPECT_THAT(rows["newton"], Each(1));
}

ON_BOTH_BACK_ENDS(Delays);

TEST_P(Delays, RungeKuttaKeepsOrderFour) {
  const Table rows = run(kKnown, {.method = "rk4",
                                  .axes = {Axis::vary("feedback", {0, 0.1}), Axis::steps({30, 120})},
                                  .set = {{"c", 0.37}},
                                  .exact = {"u=2+sin(t)"}});
  EXPECT_NEAR(orderOf(rows, 0), 4, 0.3);
  EXPECT_NEAR(orderOf(rows, 2), 4, 0.3);
}

TEST_P(Delays, AJumpAtTheStartIsTakenFromEachSide) {
  // By the method of steps, with history 0 and x(0) = 1: x(3) = 1 - 2 + 1/2.
  const Table rows = run("x'=-delay(x,1)\ninit x=1\naux old=delay(x,1)\n@ delay=1,total=3,dt=0.1,meth=rk4",
                         {.saveAt = "0.5,2.55,3", .features = {"mean:x"}});
  EXPECT_THAT(rows["x"], Pointwise(DoubleNear(1e-12), Numbers{1, -0.55 + 0.55 * 0.55 / 2, -0.5}));
  EXPECT_THAT(rows["old"], Pointwise(DoubleNear(1e-12), Numbers{0, 0.45, 0}));
  EXPECT_NEAR(rows["x_mean"][0], (1 + 0.5 - 1.0 / 3) / 3, 1e-12);
}

TEST_P(Delays, ABadLagGetsAStatusAndHarmsNoOther) {
  const char* model = "x'=-delay(x,a+b*t)\npar a,b\nx(0)=1\n@ delay=1,total=4,dt=0.1";
  const Table rows = run(model, {.axes = {Axis::table(writeFile("lags.csv", "a,b\n-0.1,0\n0.5,-0.3\n0,0.5\n1,0\n"))}});
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::badLag), code(Status::badLag), code(Status::badLag), 0));
  EXPECT_THAT(rows["t"], Pointwise(DoubleNear(1e-12), Numbers{0, 1.6, 2, 4}));
  EXPECT_EQ(run(model, {.set = {{"a", 1}}})["x"][0], rows["x"][3]);
}

TEST_P(Delays, TheRingWrapsAndFollowsASweptLag) {
  // x = cos(w t) solves x' = -w x(t - pi / (2 w)).
  const Table rows = run("x'=-w*delay(x,pi/2/w)\npar w\nx(0)=cos(w*t)\n@ total=40,dt=0.05,meth=rk4",
                         {.axes = {Axis::vary("w", "0.3:2:37")}, .exact = {"x=cos(w*t)"}});
  EXPECT_THAT(rows["max_error"], Each(DoubleNear(0, 1e-4)));
}

TEST_P(Delays, ConvergeMakesAReference) {
  EXPECT_NEAR(converge(Model::fromText(kKnown), here(ConvergeOptions{{.axes = {Axis::steps({30, 60})}}}))["order"][1],
              2, 0.05);
}

TEST(DelayOptions, AMethodThatCannotIsReplacedInAFileAndRefusedAsAFlag) {
  const Model model = Model::fromText("x'=-delay(x,1)\n@ delay=1,meth=cvode");
  EXPECT_THAT(inspect(model, {.axes = {Axis::dt(0.1)}, .compute = {"cpu"}}).text,
              HasSubstr("theta = 0.5 (as the file's meth=cvode cannot take delays at fixed steps)"));
  EXPECT_THAT(messageOf([&] { sweep(model, {.method = "bdf2"}); }),
              HasSubstr("theta, theta-one-leg and theta-mixed can"));
  EXPECT_THAT(messageOf([&] { sweep(model, {.axes = {Axis::tEnd(-1)}}); }), HasSubstr("cannot run backwards"));
}

}  // namespace
}  // namespace thetasweep::test
