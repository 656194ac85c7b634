// Sensitivities and Lyapunov exponents.
#include <numbers>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using Sensitivities = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(Sensitivities, testing::Values("tsit5", "rodas5p", "trapezoid"));

// x = a^2 exp(-k t / 1e9), and y is its integral from a start of x / a.
TEST_P(Sensitivities, HaveTheirClosedForms) {
  const Model model =
      Model::fromText("x'=-k*x/1e9\ny'=x\nnumber k=2e9\npar a=3\nx(0)=a^2\ny(0)=x/a\naux ax=a*x\n@ total=1");
  const bool isFixed = given() == "trapezoid";
  const Solver solver(model, here(Options{.method = given(),
                                          .axes = {isFixed ? Axis::steps(5000) : Axis::rtol(1e-9)},
                                          .data = writeFile("data.csv", "t,x,x_sd\n0.5,1,2\n"),
                                          .sensitivity = {"k", "a", "x"}}));
  const double decay = std::exp(-2);
  const double residual = (9 * std::exp(-1) - 1) / 2;
  EXPECT_THAT(rowOf(solver.sweep(), 0,
                    {"x_by_k", "x_by_a", "x_by_x", "y_by_a", "y_by_x", "ax_by_a", "misfit_by_k", "misfit_by_a"}),
              Pointwise(RelativelyNear(2e-7),
                        Numbers{-9e-9 * decay, 6 * decay, decay, 1 + 3 * (1 - decay), 1.0 / 3 + (1 - decay) / 2,
                                27 * decay, residual * -4.5e-9 * std::exp(-1), residual * 6 * std::exp(-1)}));
  // A start that is given no longer follows its formula.
  EXPECT_THAT(rowOf(solver.sweep({.set = {{"x", 5}}}), 0, {"x_by_a", "x_by_x", "y_by_a"}),
              Pointwise(DoubleNear(1e-7), Numbers{0, decay, -5.0 / 9}));
}

// Each value is varied a little up and down beside its sensitivity, in one run.
void expectCentralDifferences(const std::string& model, Options options,
                              const std::vector<std::pair<std::string, double>>& values,
                              const std::vector<std::string>& results) {
  constexpr double kStep = 1e-5;
  std::vector<Column> cases;
  for (const auto& [name, value] : values) {
    Column& column = cases.emplace_back(Column{name, Column::Type::real, Numbers(1 + 2 * values.size(), value)});
    column.values[2 * cases.size() - 1] *= 1 + kStep;
    column.values[2 * cases.size()] *= 1 - kStep;
    options.sensitivity.push_back(name);
  }
  options.axes.push_back(Axis::rows(cases));
  const Table rows = sweep(Model::fromText(model), options);
  ASSERT_THAT(rows["status"], Each(testing::AnyOf(code(Status::ok), code(Status::stopped))));
  for (std::size_t k = 0; k < values.size(); ++k) {
    for (const std::string& result : results) {
      const std::string name = result + "_by_" + values[k].first;
      const double slope = (rows[result][2 * k + 1] - rows[result][2 * k + 2]) / (2 * kStep * values[k].second);
      EXPECT_NEAR(rows[name][0], slope, 1e-6 * (std::abs(slope) + 0.01 * std::abs(rows[result][0] / values[k].second)))
          << name;
    }
  }
}

ON_BOTH_BACK_ENDS(Tangents);

TEST_P(Tangents, OfAStiffModelWithEventsMatchCentralDifferences) {
  const char* model = R"(
    a'=-k1*a+1e4*b*c
    b'=k1*a-1e4*b*c-k2*b^2
    c'=k2*b^2
    par k1, k2, dose, when, level
    init a=1
    global 1 t-when {a=a+dose*c*t;k1=2*k1}
    global 1 c-level {c=c/2;a=a+c}
    @ total=30
  )";
  expectCentralDifferences(model, here(Options{.method = "rodas5p", .axes = {Axis::rtol(1e-11)}}),
                           {{"k1", 0.04}, {"k2", 3e7}, {"dose", 0.3}, {"when", 4}, {"level", 0.15}}, {"a", "b", "c"});
}

// Two pulses meet at t = 1, a train has a switch within a switch, a reset starts a pause, and an event ends the run.
TEST_P(Tangents, AcrossSwitchesMatchCentralDifferences) {
  const char* model = R"(
    v'=heav(t-last-0.2)*(2+heav(v-knee)-abs(w))
    w'=heav(a-t)+2*heav(t-b)*heav(0.3-mod(t,period))-w
    last'=0
    par a, b, period, knee, top
    aux clock=t*w
    global 1 v-1 {v=0;last=t}
    global 1 t+v/10-top {arret=1}
    @ total=9
  )";
  expectCentralDifferences(model, here(Options{.method = "tsit5", .axes = {Axis::rtol(1e-12)}}),
                           {{"a", 1}, {"b", 1}, {"period", 0.83}, {"knee", 0.4}, {"top", 3.5}}, {"v", "w", "clock"});
}

TEST(Sensitivity, ToAHillExponentStartsFromZero) {
  expectCentralDifferences("x'=1-x^n/(1+x^n)-max(x-c,0)\npar n,c\n@ total=3",
                           {.method = "rodas5p", .axes = {Axis::rtol(1e-11)}}, {{"n", 2.5}, {"c", 0.5}}, {"x"});
}

TEST(Sensitivity, IsNotMadeUpWhereThereIsNone) {
  const Model model =
      Model::fromText("x'=-k*sign(x)\ny'=0\npar k=1,when=3\ninit x=1\nglobal 1 t-when {y=2*y}\nglobal 1 t-0.5 {y=y+1}");
  const Table rows = sweep(
      model,
      {.method = "tsit5", .axes = {Axis::vary("when", {0.5, 0.6}), Axis::tEnd({0.9, 2})}, .sensitivity = {"when"}});
  const double none = code(Status::notDifferentiable);
  EXPECT_THAT(rows["status"], ElementsAre(none, none, code(Status::ok), none));
  EXPECT_THAT(messageOf([&] { sweep(model, {.method = "rk4", .sensitivity = {"k"}}); }),
              HasSubstr("does not go with fixed steps"));
  EXPECT_THAT(messageOf([&] { sweep(model, {.sensitivity = {"k", "K"}}); }), HasSubstr("twice"));
  EXPECT_THAT(messageOf([&] { sweep(model, {.sensitivity = {"wehn"}}); }), HasSubstr("did you mean 'when'"));
}

ON_BOTH_BACK_ENDS(Exponents);

TEST_P(Exponents, OfLorenzAreThePublishedOnes) {
  const Table rows =
      run(example("lorenz"), {.method = "tsit5",
                              .axes = {Axis::vary("rho", {28, 0.5}), Axis::tEnd(device() == "cpu" ? 3020 : 120)},
                              .features = {"lyapunov:3"},
                              .after = 20,
                              .check = false});
  const Numbers chaotic = rowOf(rows, 0, {"lyapunov_1", "lyapunov_2", "lyapunov_3"});
  EXPECT_THAT(chaotic, Pointwise(DoubleNear(device() == "cpu" ? 0.015 : 0.1), Numbers{0.906, 0, -14.572}));
  EXPECT_NEAR(chaotic[0] + chaotic[1] + chaotic[2], -41.0 / 3, 1e-4);
  // At the origin they are its eigenvalues.
  EXPECT_THAT(rowOf(rows, 1, {"lyapunov_1", "lyapunov_2", "lyapunov_3"}),
              Pointwise(DoubleNear(1e-4), Numbers{(std::sqrt(101) - 11) / 2, -8.0 / 3, (-std::sqrt(101) - 11) / 2}));
}

TEST_P(Exponents, OfMapsAreThePublishedOnes) {
  const Table logistic =
      run(example("logistic_map"),
          {.axes = {Axis::vary("r", {4, 2.5, 2}), Axis::tEnd(20'000)}, .features = {"lyapunov"}, .after = 100});
  EXPECT_THAT(logistic["lyapunov"],
              ElementsAre(DoubleNear(std::numbers::ln2, 1e-3), DoubleNear(-std::numbers::ln2, 1e-9), testing::Lt(-30)));
  const Table henon =
      run("x(t+1)=1-1.4*x^2+y\ny(t+1)=0.3*x\n@ total=20000", {.features = {"lyapunov:2"}, .after = 100});
  EXPECT_NEAR(henon["lyapunov_1"][0], 0.419, 0.01);
  EXPECT_NEAR(henon["lyapunov_1"][0] + henon["lyapunov_2"][0], std::log(0.3), 1e-10);
}

// A cycle has the exponent 0 only if the tangents jump at the reset, and at the switch that it throws.
TEST_P(Exponents, OfASpikingCycleAreZeroAndItsContraction) {
  const Table rows = run("v'=2-v+heav(v-0.5)\nw'=-0.3*w\nglobal 1 v-1 {v=0}\n@ total=300",
                         {.method = "tsit5", .axes = {Axis::rtol(1e-8)}, .features = {"lyapunov:2"}, .after = 50});
  EXPECT_THAT(rowOf(rows, 0, {"lyapunov_1", "lyapunov_2"}), Pointwise(DoubleNear(0.003), Numbers{0, -0.3}));
}

}  // namespace
}  // namespace thetasweep::test
