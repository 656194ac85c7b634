// Algebraic equations.
#include <map>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

ON_BOTH_BACK_ENDS(Constraints);

TEST_P(Constraints, RobertsonWithItsConservationLawGivesTheTestSetsValues) {
  const char* model = R"(
    y1'=-0.04*y1+1e4*y2*y3
    y2'=0.04*y1-1e4*y2*y3-3e7*y2^2
    0=y1+y2+y3-1
    solv y3=0.5
    init y1=1
  )";
  const Table rows = run(
      model, {.method = "rodas5p", .axes = {Axis::rtol(1e-9), Axis::atol(1e-14), Axis::tEnd(40)}, .saveAt = {{0, 40}}});
  EXPECT_EQ(rows["y3"][0], 0);
  EXPECT_THAT(rowOf(rows, 1, {"y1", "y2", "y3"}),
              Pointwise(RelativelyNear(1e-7), Numbers{0.7158270687, 9.185534764e-6, 0.2841637457}));
}

// z = x^(1/3), so z^2 falls by 2/3 per unit of time. The second unknown's equation has nothing on the diagonal.
const char* const kCube = R"(
  x'=-z
  0=w-z-heav(t-2.5)
  0=z^3-x
  solv z=5
  solv w=0
  init x=8
  global -1 z-1.9 {x=27}
  @ total=3
)";

using ConstrainedMethods = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(ConstrainedMethods, testing::Values("rodas4", "trapezoid", "bdf3"));

TEST_P(ConstrainedMethods, StayConsistentFromTheStartAndAcrossJumps) {
  const Table rows = run(kCube, {.method = given(),
                                 .axes = {given() == "rodas4" ? Axis::rtol(1e-8) : Axis::dt(0.002)},
                                 .saveAt = {{0, 0.3, 1, 3}}});
  const double reset = (4 - 1.9 * 1.9) * 1.5;
  const Numbers z{2, std::sqrt(3.8), std::sqrt(9 - (1 - reset) / 1.5), std::sqrt(9 - (3 - reset) / 1.5)};
  EXPECT_THAT(rows["z"], Pointwise(DoubleNear(1e-6), z));
  EXPECT_THAT(rows["w"], Pointwise(DoubleNear(1e-6), Numbers{z[0], z[1], z[2], z[3] + 1}));
}

// The free ligand c is the positive root, after a dose by an event, by a parameter and by a switch. The bound amount b
// is the lower of two roots that nearly meet. The diode starts from 0.
TEST_P(ConstrainedMethods, StayOnTheirBranch) {
  const char* model = R"(
    ct'=0
    total=ct+extra+5*heav(t-2.95)
    0=c^2+(1.01-total)*c-0.01*total
    0=(0.7*t-b)*(1-b)-1e-6*b
    0=(5-v)/1000-1e-14*(exp(v/0.025)-1)
    solv c=10
    solv b=0
    solv v=0
    par extra=0
    init ct=0.5
    global 1 t-0.55 {ct=ct+5}
    global 1 t-1.05 {ct=0.5}
    global 1 t-1.55 {extra=5}
    global 1 t-2.55 {extra=0}
    @ total=4
  )";
  const Table rows = run(
      model,
      {.method = given(), .axes = {given() == "rodas4" ? Axis::rtol(1e-3) : Axis::dt(0.1)}, .saveAt = {{0.9, 2.4, 4}}});
  const auto lower = [](double sum, double product) { return sum / 2 - std::sqrt(sum * sum / 4 - product); };
  for (std::size_t row = 0; row < 3; ++row) {
    const double dose = 0.7 * rows["t"][row];
    EXPECT_THAT(
        rowOf(rows, row, {"c", "b", "v", "status"}),
        Pointwise(DoubleNear(1e-3), Numbers{4.49 - lower(4.49, -0.055), lower(dose + 1 + 1e-6, dose), 0.66985, 0}));
  }
}

TEST_P(Constraints, ADiodeWithACapacitorStartsFromZeroAtLongSteps) {
  const Table rows = run("v'=(5-v)/1000-1e-14*(exp(v/0.025)-1)\n@ total=1e5,dt=1e4", {.method = "backward-euler"});
  EXPECT_THAT(rowOf(rows, 0, {"v", "status"}), Pointwise(DoubleNear(1e-9), Numbers{0.6698509496766557, 0}));
}

// Crouzeix's method of order 3. Its last stage is not the end of its step.
std::string crouzeix() {
  return writeFile(
      "crouzeix.json",
      R"({"a": [["0.7886751345948129"], ["-0.5773502691896258", "0.7886751345948129"]], "b": [0.5, 0.5]})");
}

// x = 1 / (1 + t), and z = x^2 + sin t.
const char* const kForced = "x'=sin(t)-z\n0=exp(z)-exp(x^2+sin(t))\nsolv z=0\ninit x=1\n@ total=2";

TEST_P(Constraints, HoldAlongTheAdaptiveStepsOfADiagonallyImplicitMethod) {
  const Table rows = run(kForced, {.method = crouzeix(), .axes = {Axis::rtol({1e-7, 1e-8})}, .saveAt = "0:2:8"});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double t = rows["t"][row];
    EXPECT_THAT(rowOf(rows, row, {"x", "z"}),
                Pointwise(DoubleNear(3e-6), Numbers{1 / (1 + t), 1 / (1 + t) / (1 + t) + std::sin(t)}));
  }
}

// Until z falls to the level, z = x + a t with x = (c - a) exp(-t) - a (t - 1). There x is reset, which holds z at
// `reset` + a t. The switch at t = b then makes w jump, which throws the switch on w over.
TEST_P(Constraints, HaveSensitivitiesAcrossEventsAndSwitches) {
  const char* model = R"(
    x'=-z
    v'=heav(w-0.5)
    0=z^3-(x+a*t)^3
    0=w-heav(t-b)
    solv z=1
    solv w=1
    par a=0.25,level=1,reset=3,b=1.7
    init x=2
    global -1 z-level {x=reset}
    @ total=2
  )";
  const auto exact = [](const Numbers& p) {
    const double a = p[0];
    const double event = std::log((p[4] - a) / (p[1] - a));
    const double z = a + (p[2] + a * event - a) * std::exp(event - 2);
    return Numbers{z - 2 * a, z, 2 - p[3]};
  };
  const std::vector<std::string> names{"a", "level", "reset", "b", "x"};
  const Table rows = run(model, {.method = "rodas4", .axes = {Axis::rtol(1e-9)}, .sensitivity = names});
  for (std::size_t k = 0; k < names.size(); ++k) {
    Numbers above{0.25, 1, 3, 1.7, 2};
    Numbers below = above;
    above[k] += 1e-5;
    below[k] -= 1e-5;
    Numbers slopes = exact(above);
    for (std::size_t i = 0; i < slopes.size(); ++i) slopes[i] = (slopes[i] - exact(below)[i]) / 2e-5;
    EXPECT_THAT(rowOf(rows, 0, {"x_by_" + names[k], "z_by_" + names[k], "v_by_" + names[k]}),
                Pointwise(DoubleNear(1e-6), slopes))
        << names[k];
  }
}

// x = exp(-k t), whatever the guess.
TEST(Constraint, SensitivitiesHoldAtTheStartAndAtFixedSteps) {
  for (const std::string method : {"trapezoid", "bdf3"}) {
    const Table rows = sweep(Model::fromText("x'=-z\n0=z-k*x\nsolv z=5\npar k=2\ninit x=1\n@ total=1,dt=0.001"),
                             {.method = method, .saveAt = {{0, 1}}, .compute = {"cpu"}, .sensitivity = {"k", "z"}});
    EXPECT_THAT(rows["z_by_k"], Pointwise(DoubleNear(1e-6), Numbers{1, -std::exp(-2.0)})) << method;
    EXPECT_THAT(rows["z_by_z"], Each(0)) << method;
  }
}

TEST(Constraint, UnknownsHaveTheOrderOfEveryImplicitMethod) {
  const std::map<std::string, double> orders{{crouzeix(), 3}, {"bdf2", 2}, {"bdf4", 4}, {"implicit-midpoint", 2}};
  for (const auto& [method, order] : orders) {
    const Table rows =
        sweep(Model::fromText(kForced), {.method = method, .axes = {Axis::steps({200, 400})}, .compute = {"cpu"}});
    const double z = 1.0 / 9 + std::sin(2.0);
    EXPECT_NEAR(std::log2((rows["z"][0] - z) / (rows["z"][1] - z)), order, 0.1) << method;
  }
}

TEST(Constraint, IsSolvedBesideAStateThatIsExactlyZero) {
  const Table rows =
      sweep(Model::fromText("x'=-z\n0=z^3+z*exp(z)-7.3*x-c\nsolv z=1\npar c\n@ total=0.1"),
            {.method = "trapezoid", .axes = {Axis::vary("c", "1:9:50")}, .saveAt = 0, .compute = {"cpu"}});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double z = rows["z"][row];
    EXPECT_NEAR(z * z * z + z * std::exp(z), rows["c"][row], 1e-13);
  }
}

TEST(Constraint, KeepsTheOrdersAndTheEigenvaluesOfTheReducedModel) {
  const Model model = Model::fromText("x'=-z\n0=z-2*x^2\nsolv z=1\ninit x=1\n@ total=1");
  const Table rows = converge(model, {{.method = "backward-euler,trapezoid", .axes = {Axis::steps({200, 400})}}});
  EXPECT_THAT(rows["order"], ElementsAre(testing::IsNan(), DoubleNear(1, 0.02), testing::IsNan(), DoubleNear(2, 0.02)));
  EXPECT_THAT(inspect(model).json, testing::ContainsRegex(R"("re": ?-4(\.0)?,)"));
}

// The dose lifts v over its level, which sets off the second event. Whether v then turns back is no matter of rounding.
TEST(Constraint, AnEventOnAnUnknownIsNoBounce) {
  const Model model = Model::fromText(
      "x'=-a*x+0.7*v*sin(2*t)+0.8\ny'=x-y/2-v\n0=v^3+v-a*x-y*t\nsolve v=0\npar a\ninit x=0.35,y=0.6\n"
      "global 1 t-1.013 {x=x+0.4*v*t}\nglobal 1 v-0.8 {y=y/2}\n@ total=4,dt=0.1");
  const Table rows =
      sweep(model, {.axes = {Axis::vary("a", "1:1.001:16")}, .features = {"events"}, .compute = {"cpu"}});
  EXPECT_THAT(rows["status"], Each(code(Status::ok)));
  EXPECT_THAT(rows["fired_2"], Each(testing::Ge(1)));
}

TEST(Constraint, WhatCannotBeSolvedIsRefusedOrFails) {
  const auto message = [](const std::string& model, const Options& options = {}) {
    return messageOf([&] { sweep(Model::fromText(model), options); });
  };
  EXPECT_THAT(message("x'=z\n0=x-t\nsolv z=0"), testing::AllOf(HasSubstr("model:2"), HasSubstr("higher index")));
  EXPECT_THAT(message("x'=y\n0=y+z-x\n0=2*y+2*z-1\nsolv y=0\nsolv z=0"), HasSubstr("higher index"));
  EXPECT_THAT(message("x'=1\n0=x"), HasSubstr("1 algebraic equation (0=) and 0 unknowns"));
  EXPECT_THAT(message(kCube, {.method = "tsit5"}), HasSubstr("tsit5 does not go with algebraic equations"));
  EXPECT_EQ(sweep(Model::fromText("x'=z\n0=z^2+1\nsolv z=2"))["status"][0], code(Status::newtonFailed));
}

}  // namespace
}  // namespace thetasweep::test
