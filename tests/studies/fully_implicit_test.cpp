// Runge-Kutta methods whose stages all depend on one another.
#include <complex>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// One kernel for several problems: a rotation at the speed 1 + k r^2, Prothero and Robinson's problem, and a blow-up.
const char* const kProblems = R"(
par problem=0, k=0, lambda=-1
speed = 1+k*(x^2+y^2)
x' = if(problem==0)then(-speed*y)else(if(problem==1)then(lambda*(x-cos(t))-sin(t))else(x^2))
y' = if(problem==0)then(speed*x)else(0)
init x=1
)";

// The diagonal Pade approximant of exp, or the one below it.
std::complex<double> pade(int above, int below, std::complex<double> z) {
  const auto polynomial = [&](int degree, std::complex<double> at) {
    std::complex<double> sum = 0;
    std::complex<double> term = 1;
    for (int j = 0; j <= degree; ++j) {
      sum += term;
      term *= at * static_cast<double>(degree - j) / static_cast<double>((above + below - j) * (j + 1));
    }
    return sum;
  };
  return polynomial(above, z) / polynomial(below, -z);
}

class FullyImplicit : public OnBackEnds<> {
 protected:
  static Table runProblem(const std::string& method, int problem, std::vector<Axis> axes) {
    return run(kProblems, {.method = method, .axes = std::move(axes), .set = {{"problem", problem}}, .check = false});
  }
};
ON_BOTH_BACK_ENDS_FOR(FullyImplicit, testing::Values(0));

TEST_P(FullyImplicit, EachStepIsPadesApproximant) {
  const std::string lobatto3a =
      R"({"a": [[0,0,0], ["5/24","1/3","-1/24"], ["1/6","2/3","1/6"]], "b": ["1/6","2/3","1/6"]})";
  const std::string lobatto3c = R"({"a": [[0.5,-0.5], [0.5,0.5]], "b": [0.5,0.5]})";
  for (const auto& [method, above, below] : std::vector<std::tuple<std::string, int, int>>{
           {"gauss4", 2, 2}, {"radau9", 4, 5}, {"radau13", 6, 7}, {lobatto3a, 2, 2}, {lobatto3c, 0, 2}}) {
    const Table rows = runProblem(method, 0, {Axis::steps(3), Axis::tEnd({0.3, 9, 300})});
    for (std::size_t row = 0; row < 3; ++row) {
      const std::complex<double> truth = std::pow(pade(above, below, {0, rows["t"][row] / 3}), 3);
      EXPECT_THAT(rowOf(rows, row, {"x", "y"}), Pointwise(DoubleNear(1e-12), {truth.real(), truth.imag()})) << method;
    }
  }
}

TEST_P(FullyImplicit, TheHighOrdersOfRadauShow) {
  for (const auto& [method, order, steps] : {std::tuple{"radau9", 9, 16.0}, {"radau13", 13, 10.0}}) {
    const Table rows = converge(Model::fromText("x'=-y\ny'=x\ninit x=1"),
                                here(ConvergeOptions{{.method = method,
                                                      .axes = {Axis::steps({steps, 2 * steps}), Axis::tEnd(30)},
                                                      .exact = {"x=cos(t)", "y=sin(t)"}}}));
    EXPECT_NEAR(rows["order"][1], order, 0.4);
  }
}

// Where z is large the error of Gauss goes as h^s for even s, and that of Radau IIA
// as h^s / lambda.
TEST_P(FullyImplicit, GaussLosesOrderOnProtheroAndRobinsonsProblemAndRadauKeepsItsAccuracy) {
  const auto errorsOf = [](const char* method, double lambda) {
    const Table rows = runProblem(method, 1, {Axis::vary("lambda", lambda), Axis::steps({10, 20}), Axis::tEnd(2)});
    return std::array{std::abs(rows["x"][0] - std::cos(2)), std::abs(rows["x"][1] - std::cos(2))};
  };
  const auto orderOf = [](std::array<double, 2> errors) { return std::log2(errors[0] / errors[1]); };
  EXPECT_NEAR(orderOf(errorsOf("gauss4", -1)), 4, 0.1);
  EXPECT_NEAR(orderOf(errorsOf("gauss4", -1e6)), 2, 0.1);
  EXPECT_NEAR(orderOf(errorsOf("radau5", -1)), 5, 0.1);
  EXPECT_NEAR(orderOf(errorsOf("radau5", -1e6)), 3, 0.2);
  EXPECT_LT(errorsOf("radau5", -1e6)[0], errorsOf("radau5", -1)[0]);
  EXPECT_GT(errorsOf("gauss4", -1e6)[0], 100 * errorsOf("gauss4", -1)[0]);
}

TEST_P(FullyImplicit, GaussHoldsAQuadraticInvariant) {
  const auto driftOf = [](const char* method) {
    const Table rows = runProblem(method, 0, {Axis::vary("k", 2), Axis::steps(1000), Axis::tEnd(200)});
    return std::abs(std::hypot(rows["x"][0], rows["y"][0]) - 1);
  };
  EXPECT_LT(driftOf("gauss4"), 1e-13);
  EXPECT_GT(driftOf("radau5"), 1e-4);
}

TEST_P(FullyImplicit, NoStepPassesABlowUp) {
  for (const char* method : {"gauss4", "radau5", "radau13"}) {
    const Table rows = runProblem(method, 2, {Axis::vary("x", "0.6:9:12"), Axis::steps({1, 3, 20}), Axis::tEnd(2)});
    EXPECT_THAT(rows["status"], Each(testing::Ne(code(Status::ok)))) << method;
  }
}

using Radau = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(Radau, testing::Values("radau5", "radau9", "radau13"));

// The values at t = 1e11 are those of the Test Set for IVP Solvers.
TEST_P(Radau, TakesFewStepsOfRobertsonsProblem) {
  const Table rows = run("a'=-0.04*a+1e4*b*c\nb'=0.04*a-1e4*b*c-3e7*b^2\nc'=3e7*b^2\ninit a=1",
                         {.method = given(), .axes = {Axis::rtol(1e-10), Axis::atol(1e-22), Axis::tEnd(1e11)}});
  EXPECT_THAT(rowOf(rows, 0, {"a", "b", "c"}),
              Pointwise(RelativelyNear(1e-8), {0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050}));
  EXPECT_LT(rows["steps"][0], given() == "radau5" ? 3000 : given() == "radau9" ? 400 : 200);
}

ON_BOTH_BACK_ENDS(RadauWithFeatures);

TEST_P(RadauWithFeatures, FollowsADelay) {
  const char* model = "x'=-delay(x,1)\nx(0)=1\ninit x=1\n@ total=3";
  for (const Axis& steps : {Axis::rtol(1e-9), Axis::dt(0.25)})
    EXPECT_NEAR(run(model, {.method = "radau5", .axes = {steps}})["x"][0], -1.0 / 6, 1e-9);
}

// x falls as exp(-k t) to 1/2, and is then set to 1.
TEST_P(RadauWithFeatures, HasSensitivitiesThroughEventsAndAlgebraicEquations) {
  const char* model = "par k=1\nx'=-z\n0=z+z^3-k*x-(k*x)^3\nsolv z=1\nglobal -1 x-0.5 {x=1}\ninit x=1\n@ total=2";
  for (const Axis& steps : {Axis::rtol(1e-9), Axis::dt(0.02)}) {
    const Table rows = run(model, {.method = "radau5", .axes = {steps}, .sensitivity = {"k"}});
    const double x = 4 * std::exp(-2);
    EXPECT_THAT(rowOf(rows, 0, {"x", "z", "x_by_k", "z_by_k"}), Pointwise(DoubleNear(1e-7), {x, x, -2 * x, -x}));
  }
}

TEST_P(RadauWithFeatures, FactorsASparseMatrix) {
  const char* heat = "u0=0\nu41=0\nu[1..40]'=1681*(u[j-1]-2*u[j]+u[j+1])\nu[1..40](0)=sin(pi*[j]/41)\n@ total=0.2";
  const double rate = 4 * 1681 * std::pow(std::sin(std::numbers::pi / 82), 2);
  for (const Axis& steps : {Axis::rtol(1e-8), Axis::steps(20)}) {
    const Table rows = run(heat, {.method = "radau5", .axes = {steps}});
    EXPECT_NEAR(rows["u20"][0], std::exp(-0.2 * rate) * std::sin(20 * std::numbers::pi / 41), 1e-8);
    EXPECT_LT(rows["steps"][0], 60);
  }
}

}  // namespace
}  // namespace thetasweep::test
