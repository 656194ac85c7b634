// Steps and Newton's method stay on the solution's side of poles and of the ends of domains.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// s runs out at about t = 1. In the last problem it falls into a pole at t = 1/2.
const char* const kKinetics = R"(
par problem=0, k=1e-3
s' = if(problem==0)then(-s/(k+s))else(if(problem==1)then(-s^2/(k^2+s^2))else(if(problem==2)then(-50*s*ln(s/k))else(-1/s)))
init s=1
@ total=2
)";

class Poles : public OnBackEnds<std::string> {
 protected:
  static Table runProblem(int problem, const Axis& steps, const Numbers& constants) {
    return run(kKinetics,
               {.method = given(), .axes = {steps, Axis::vary("k", constants)}, .set = {{"problem", problem}}});
  }
};

using PolesAtFixedSteps = Poles;
ON_BOTH_BACK_ENDS_FOR(PolesAtFixedSteps, testing::Values("backward-euler", "trapezoid", "bdf2", "rk4", "rodas4"));

TEST_P(PolesAtFixedSteps, AreNeverCrossedWithTheStatusOk) {
  for (const int problem : {0, 1}) {
    const Table rows = runProblem(problem, Axis::dt(0.05), {1e-2, 1e-3, 1e-6});
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      if (given() != "backward-euler" && rows["status"][row] != code(Status::ok)) continue;
      EXPECT_THAT(rowOf(rows, row, {"s", "status"}), Each(DoubleNear(0, 0.05))) << problem << " " << row;
    }
  }
  EXPECT_NE(runProblem(3, Axis::dt(0.045), {1})["status"][0], code(Status::ok));
  if (given() != "backward-euler") return;
  EXPECT_NEAR(runProblem(2, Axis::dt(0.1), {1e-6})["s"][0], 1e-6, 1e-12);
}

using PolesAtAdaptiveSteps = Poles;
ON_BOTH_BACK_ENDS_FOR(PolesAtAdaptiveSteps, testing::Values("tsit5", "rodas5p", "trapezoid-euler"));

TEST_P(PolesAtAdaptiveSteps, AreNotJumped) {
  const double k = given() == "tsit5" ? 1e-3 : 1e-6;
  EXPECT_THAT(rowOf(runProblem(0, Axis::rtol(1e-3), {k}), 0, {"s", "status"}), Each(DoubleNear(0, 1e-5)));
  // s - k^2 / s = 1 - k^2 - t
  EXPECT_THAT(rowOf(runProblem(1, Axis::rtol(1e-3), {1e-4}), 0, {"s", "status"}),
              Pointwise(DoubleNear(1e-5), Numbers{1e-8, 0}));
  const Table fallen = runProblem(3, Axis::rtol(1e-3), {1});
  EXPECT_NE(fallen["status"][0], code(Status::ok));
  EXPECT_NEAR(fallen["t"][0], 0.5, 0.01);
}

ON_BOTH_BACK_ENDS(Denominators);

// x falls from 2. At the file's values its pole cancels, and a bounded function or a branch hides the others.
TEST_P(Denominators, ArePolesByTheValuesOfEachTrajectory) {
  const char* model = R"(
    x'=-(x-a)/(x-b)
    y'=atan(1/(x-1.7))+(x^2-2.25)/(x-1.5)+if(x>1.3)then(1/(x-1.2))else(0)+c/(exp(x)-2)
    par a=1,b=1,c=0
    init x=2
    @ total=1.9
  )";
  for (const Axis& steps : {Axis::rtol(1e-3), Axis::dt(0.013)}) {
    const Table rows =
        run(model, {.method = "tsit5", .axes = {Axis::vary("a", {1, 0.5}), Axis::vary("c", {0, 1}), steps}});
    // With a = 1/2, the time to x is 2 - x + ln((x - 1/2) / (3/2)) / 2. Stages may bounce off it at first.
    const double pole = 1 - std::log(3) / 2;
    EXPECT_THAT(rows["t"], Pointwise(DoubleNear(0.07), Numbers{1.9, 2 - std::log(2), pole, pole}));
    EXPECT_THAT(rowOf(rows, 0, {"x", "status"}), Pointwise(DoubleNear(1e-9), Numbers{0.1, 0}));
  }
}

ON_BOTH_BACK_ENDS(Domains);

TEST_P(Domains, OnlyWhatToleranceExplainsCountsAsZero) {
  const char* model = "x'=-50*x-drain\ny'=x^n\npar n=2.5,drain=0\ninit x=1\n@ total=20";
  const Table rows = run(model, {.method = "rodas5p", .axes = {Axis::vary("drain", {0, 1})}});
  EXPECT_THAT(rowOf(rows, 0, {"y", "status"}), Pointwise(DoubleNear(1e-8), Numbers{1 / 125.0, 0}));
  EXPECT_NE(rows["status"][1], code(Status::ok));
}

}  // namespace
}  // namespace thetasweep::test
