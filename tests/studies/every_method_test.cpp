// What must hold for every method: its order, and the cases on which ensemble solvers have failed.
#include <map>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const std::map<std::string, int> kOrders{{"euler", 1},       {"backward-euler", 1},
                                         {"trapezoid", 2},   {"implicit-midpoint", 2},
                                         {"theta-mixed", 2}, {"heun", 2},
                                         {"midpoint", 2},    {"rk4", 4},
                                         {"heun-euler", 2},  {"trapezoid-euler", 2},
                                         {"tsit5", 5},       {"dopri5", 5},
                                         {"dop853", 8},      {"rodas4", 4},
                                         {"rodas5p", 5},     {"ab1", 1},
                                         {"ab2", 2},         {"ab3", 3},
                                         {"ab4", 4},         {"ab5", 5},
                                         {"am1", 2},         {"am2", 3},
                                         {"am3", 4},         {"am4", 5},
                                         {"bdf1", 1},        {"bdf2", 2},
                                         {"bdf3", 3},        {"bdf4", 4},
                                         {"bdf5", 5},        {"bdf6", 6},
                                         {"trbdf2", 2},      {"kvaerno5", 5},
                                         {"gauss4", 4},      {"gauss6", 6},
                                         {"radau5", 5}};
// Between its steps, a collocation method of s stages has the order s + 1.
const std::map<std::string, int> kDenseOrders{{"gauss4", 3}, {"gauss6", 4}, {"radau5", 4}};

std::vector<std::string> allMethods() {
  std::vector<std::string> names;
  names.reserve(kOrders.size());
  for (const auto& entry : kOrders) names.push_back(entry.first);
  return names;
}

// One model for all cases, so that each method is compiled once. Its names are those that generated code might use.
// Problem 0 is nonlinear and non-autonomous, with the solution h = 1/(1+t^2), int = exp(sin t) or (1+t) times that.
const char* const kCases = R"(
par problem=0, k1=1
h' = if(problem==0)then(-2*t*h^2+0.5*(int-exp(sin(t))))else(if(problem==1)then(k1)else(if(problem==2)then(k1*h)else(if(problem==3)then(h^2)else(-sqrt(h)))))
int' = if(problem==0)then(cos(t)*int*h*(1+t^2))else(0)
aux theta=h
aux status=int
init h=1, int=1
)";

enum Problem { kSmooth, kConstant, kExponential, kBlowUp, kRoot };

double smoothError(const Table& rows, std::size_t row) {
  const double t = rows["t"][row];
  return std::max(std::abs(rows["h"][row] - 1 / (1 + t * t)), std::abs(rows["int"][row] - std::exp(std::sin(t))));
}

class MethodCases : public OnBackEnds<std::string> {
 protected:
  static Table runCase(Problem problem, std::vector<Axis> axes, Spec saveAt, Options options = {}) {
    options.method = given();
    options.axes = std::move(axes);
    options.set.emplace_back("problem", problem);
    options.saveAt = std::move(saveAt);
    return run(kCases, options);
  }

  // The largest error over the saved times, at this step and at a quarter of it.
  static std::array<double, 2> errorsOf(double coarse, const std::string& saveAt, double end) {
    const Table rows = runCase(kSmooth, {Axis::dt({coarse, coarse / 4}), Axis::tEnd(end)}, saveAt);
    std::array<double, 2> errors{};
    for (std::size_t row = 0; row < rows.rows(); ++row)
      errors.at(2 * row / rows.rows()) = std::max(errors.at(2 * row / rows.rows()), smoothError(rows, row));
    return errors;
  }

  static double orderOf(std::array<double, 2> errors) { return std::log(errors[0] / errors[1]) / std::log(4); }

  static void expectFailuresAreIsolated(const Axis& steps) {
    const std::vector<Axis> axes{steps, Axis::tEnd(2), Axis::vary("h", {0.1, 30, 0.2, 1e200, 0.3})};
    const Table mixed = runCase(kBlowUp, axes, {0, 2});
    for (const std::size_t i : {1, 3}) {
      EXPECT_NE(mixed["solver_status"][2 * i], code(Status::ok)) << i;
      EXPECT_LT(mixed["rejected"][2 * i], 5000) << "it must give up promptly";
      EXPECT_EQ(mixed["h"][2 * i], mixed["h_init"][2 * i]);
      EXPECT_TRUE(std::isnan(mixed["h"][2 * i + 1])) << "a saved time after the failure";
    }
    for (const std::size_t i : {0, 2, 4}) {
      const Table alone = runCase(kBlowUp, {steps, Axis::tEnd(2), Axis::vary("h", mixed["h_init"][2 * i])}, {0, 2});
      EXPECT_EQ(alone["solver_status"][1], code(Status::ok));
      EXPECT_THAT(rowOf(mixed, 2 * i + 1), Pointwise(SameBits(), rowOf(alone, 1)));
    }
  }
};

using FixedSteps = MethodCases;
ON_BOTH_BACK_ENDS_FOR(FixedSteps, testing::ValuesIn(allMethods()));

TEST_P(FixedSteps, KeepsItsOrderAndHandlesTheKnownPitfalls) {
  const int order = kOrders.at(given());
  const double coarse = order > 6 || given() == "gauss6" ? 0.25 : order > 4 ? 1.0 / 32 : 1.0 / 64;
  const double onMesh = orderOf(errorsOf(coarse, "0:2:9", 2));
  EXPECT_GT(onMesh, order - 0.35);
  EXPECT_LT(onMesh, order + (given() == "tsit5" || given() == "dop853" ? 1.2 : 0.5));  // their leading terms are tiny
  const auto between = errorsOf(coarse, "0:2:211", 2);
  const int denseOrder = kDenseOrders.contains(given()) ? kDenseOrders.at(given()) : order;
  EXPECT_GT(orderOf(between), denseOrder - 0.4) << "between the steps";
  EXPECT_LT(errorsOf(coarse, "1.99123", 1.99123)[1], 1.5 * between[1]) << "with a short last step";

  const Table steps = runCase(kConstant, {Axis::dt({0.3, 0.1, 7}), Axis::tEnd(1)}, 1);
  EXPECT_THAT(steps["steps"], ElementsAre(4, 10, 1));
  EXPECT_THAT(steps["h"], Each(DoubleNear(2, 1e-12)));

  const Table backwards = runCase(kSmooth, {Axis::dt(0.01), Axis::tEnd(0)}, "0:1:8",
                                  {.set = {{"h", 0.5}, {"int", std::exp(std::sin(1))}}, .t0 = 1});
  for (std::size_t row = 0; row < 8; ++row)
    EXPECT_LT(smoothError(backwards, row), std::max(100 * std::pow(0.01, denseOrder), 1e-9)) << row;

  EXPECT_THAT(rowOf(runCase(kSmooth, {Axis::dt(0.1), Axis::tEnd(0)}, 0), 0, {"h", "int", "solver_status", "steps"}),
              ElementsAre(1, 1, 0, 0));
  const Table root = runCase(kRoot, {Axis::dt(0.07), Axis::tEnd(3)}, 3);
  EXPECT_TRUE(root["solver_status"][0] != code(Status::ok) || std::abs(root["h"][0]) < 1e-12);
  EXPECT_THAT(
      rowOf(runCase(kConstant, {Axis::dt(0.1), Axis::tEnd(1)}, 1, {.maxSteps = 3}), 0, {"solver_status", "steps"}),
      ElementsAre(code(Status::maxSteps), 3));
  expectFailuresAreIsolated(Axis::dt(0.01));
}

using AdaptiveSteps = MethodCases;
ON_BOTH_BACK_ENDS_FOR(AdaptiveSteps,
                      testing::Values("euler", "backward-euler", "trapezoid", "implicit-midpoint", "rk4", "heun-euler",
                                      "trapezoid-euler", "tsit5", "dopri5", "dop853", "trbdf2", "kvaerno5", "rodas4",
                                      "rodas5p", "gauss4", "radau5", "radau13", "auto"));

TEST_P(AdaptiveSteps, FollowsItsToleranceAndHandlesTheKnownPitfalls) {
  const int order = kOrders.contains(given()) ? kOrders.at(given()) : 5;  // or more
  const double rtol = order < 3 ? 1e-5 : 1e-9;
  const double accuracy = order == 1 ? 0.03 : 200 * rtol;
  const Table rows = runCase(kSmooth, {Axis::rtol({100 * rtol, rtol}), Axis::tEnd(2)}, "0:2:41");
  for (std::size_t row = 41; row < 82; ++row) EXPECT_LT(smoothError(rows, row), accuracy) << row;
  EXPECT_LT(smoothError(rows, 81), smoothError(rows, 40) / 4);
  EXPECT_THAT(rowOf(runCase(kSmooth, {Axis::rtol(rtol), Axis::tEnd(2)}, 2), 0, {"h", "int", "steps", "newton"}),
              Pointwise(SameBits(), rowOf(rows, 81, {"h", "int", "steps", "newton"})))
      << "saving must not change the steps";

  EXPECT_NEAR(runCase(kExponential, {Axis::rtol(rtol), Axis::tEnd(0.01)}, 0.01,
                      {.set = {{"k1", -100}}, .firstStep = 0.1})["h"][0],
              std::exp(-1), accuracy);
  const Table backwards = runCase(kSmooth, {Axis::rtol(rtol), Axis::tEnd(0)}, "1:0:8",
                                  {.set = {{"h", 0.5}, {"int", std::exp(std::sin(1))}}, .t0 = 1});
  for (std::size_t row = 0; row < 8; ++row) EXPECT_LT(smoothError(backwards, row), accuracy) << row;
  EXPECT_THAT(rowOf(runCase(kSmooth, {Axis::rtol(rtol), Axis::tEnd(0)}, 0), 0, {"h", "solver_status", "steps"}),
              ElementsAre(1, 0, 0));
  EXPECT_GE(runCase(kConstant, {Axis::rtol(rtol), Axis::tEnd(1)}, 1, {.maxStep = 0.01})["steps"][0], 100);

  // The first step has no real root under backward Euler.
  const Table shrunk = runCase(kBlowUp, {Axis::rtol(rtol), Axis::tEnd(0.9)}, 0.9, {.firstStep = 1});
  EXPECT_NEAR(shrunk["h"][0], 10, 100 * accuracy);
  EXPECT_GT(shrunk["rejected"][0], 0);
  const Table root = runCase(kRoot, {Axis::rtol(1e-3), Axis::tEnd(3)}, 3, {.maxSteps = 2000});
  EXPECT_TRUE(root["solver_status"][0] != code(Status::ok) || std::abs(root["h"][0]) < 1e-5);
  expectFailuresAreIsolated(Axis::rtol(1e-3));
}

using ThetaAboveOne = MethodCases;
ON_BOTH_BACK_ENDS_FOR(ThetaAboveOne, testing::Values("theta", "theta-mixed"));

TEST_P(ThetaAboveOne, GrowsAsItsFormulaSaysAndHasOrderOne) {
  for (const double theta : {1.5, 4.0, 1000.0}) {
    const Table rows =
        runCase(kExponential, {Axis::theta(theta), Axis::vary("k1", {-1, -1e4}), Axis::steps(8), Axis::tEnd(1)}, 1);
    const auto growth = [&](double z) { return std::pow((1 + (1 - theta) * z) / (1 - theta * z), 8); };
    EXPECT_THAT(rows["h"], Pointwise(RelativelyNear(1e-11), Numbers{growth(-1.0 / 8), growth(-1e4 / 8)}));
  }
  const Table rows = runCase(kSmooth, {Axis::theta(2), Axis::steps({500, 2000}), Axis::tEnd(2)}, 2);
  EXPECT_NEAR(orderOf({smoothError(rows, 0), smoothError(rows, 1)}), 1, 0.05);
}

ON_BOTH_BACK_ENDS(Dop853);

// SciPy's DOP853 takes 88 steps of this forced Duffing oscillator, and its RK45 476.
TEST_P(Dop853, TakesLongStepsAndControlsItsInterpolant) {
  const char* model = "par k=0\nx'=v\nv'=x-x^3-0.2*v+0.3*cos(1.2*t)\ny'=-k*(y-sin(t))+k*cos(t)/50\ninit x=1";
  EXPECT_LT(run(model, {.method = "dop853", .axes = {Axis::rtol(1e-9)}, .saveAt = 20})["steps"][0], 130);
  const Table rows =
      run(model,
          {.method = "dop853", .axes = {Axis::rtol(1e-4), Axis::atol(1e-4)}, .set = {{"k", 50}}, .saveAt = "0:20:501"});
  for (std::size_t row = 0; row < rows.rows(); ++row)
    ASSERT_NEAR(rows["y"][row], std::sin(rows["t"][row]), 3e-3) << row;
}

using SinglePrecision = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(SinglePrecision, testing::Values("theta", "theta-one-leg", "rk4", "rodas4", "bdf3"));

TEST_P(SinglePrecision, CountsItsStepsFromALateStart) {
  const Table rows =
      run("y'=-y^2\ninit y=1",
          {.method = given(), .axes = {Axis::dt(1e-4), Axis::tEnd(1e4 + 0.1)}, .t0 = 1e4, .precision = "f32"});
  EXPECT_THAT(rowOf(rows, 0, {"t", "status", "steps"}), ElementsAre(1e4 + 0.1, 0, 1000));
  EXPECT_NEAR(rows["y"][0], 1 / 1.1, 2e-5);
  EXPECT_EQ(rows.column("y").type, Column::Type::single);
}

}  // namespace
}  // namespace thetasweep::test
