// Gradients by a reverse pass.
#include <fmt/format.h>

#include "host/support/plugins.hpp"
#include "tests/gradient_support.hpp"
#include "tests/random_formula.hpp"
#include "tests/sbml_text.hpp"

namespace thetasweep::test {
namespace {

const TableSource kMeasured =
    dataOf({{"t", {0, 0.33, 1.03, 2, 3.777, 4}}, {"x", {1, 1, 0.5, NAN, 1, 2}}, {"z", {0, 1, 2, 3, 4, 5}}});

// Also with a tape so short that the steps are taken again, which must change no bit.
Table expectReverseSlopes(const std::string& model, Options options, const Stencil& stencil, double tolerance) {
  options.axes.push_back(stencil.axis());
  options.gradient = stencil.names();
  options.gradientMode = "reverse";
  if (!options.data) options.data = kMeasured;
  const Solver solver(Model::fromText(model), options);
  Table rows = solver.sweep();
  EXPECT_THAT(rows["status"], Each(code(Status::ok)));
  const std::size_t perBlock = 1 + 4 * options.gradient.size();
  for (std::size_t block = 0; block < rows.rows() / perBlock; ++block)
    stencil.expectSlopes(rows, "misfit", tolerance, block);
  const Table again = solver.sweep({.history = 16});
  for (const Column& column : rows.columns)
    EXPECT_THAT(again[column.name], Pointwise(SameBits(), column.values)) << column.name;
  return rows;
}

// A dose falls inside a step, with a datum in the rest of that. Both events change a parameter.
const char* const kWithEvents = R"(
  x'=-a*x+b*y*sin(2*t)+c
  y'=x-k*y^3-y
  par a,b,c,k,dose,when,level
  x(0)=a*b
  y(0)=x/2
  aux z=x*y+c*t
  global 1 t-when {x=x+dose*y*t;k=2*k;y=y+x*k/9}
  global 1 x-level {x=x/2;c=c+y/10}
  @ total=4
)";
const Values kOfEvents{{"a", 1}, {"b", 0.7}, {"c", 0.8}, {"k", 0.5}, {"dose", 0.4}, {"when", 1.013}, {"level", 0.9}};

using FixedGradients = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(FixedGradients, testing::Values("rk4", "theta", "theta-one-leg", "rodas4", "radau5"));

TEST_P(FixedGradients, AGradientIsThatOfTheScheme) {
  Options options{.method = given(), .axes = {Axis::dt(0.1)}};
  if (given().starts_with("theta")) options.axes.push_back(Axis::theta({0, 0.5, 1}));
  expectReverseSlopes(kWithEvents, here(options), {kOfEvents, 1e-4}, 1e-8);
}

using AdaptiveGradients = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(AdaptiveGradients, testing::Values("tsit5", "rodas5p", "radau5", "heun"));

// x rests at a / b, so only its derivatives move. A switch turns y on at `when`, and an input feeds it.
TEST_P(AdaptiveGradients, AGradientHasItsClosedFormAtAnEquilibrium) {
  const Model model =
      Model::fromText("x'=a-b*x\ny'=c*heav(t-when)+g*u\npar a=60,b=30,c=3,when=0.4,g=2,u\ninit x=2\n@ total=50");
  const Solver solver(model, here(Options{.method = given(),
                                          .axes = {Axis::rtol(1e-8)},
                                          .saveAt = Spec{0.05, 1.0, 50.0},
                                          .input = {{"u", dataOf({{"t", {0, 2, 50}}, {"u", {0, 2, 2}}})}},
                                          .gradient = {"all", "x"}}));
  const Table weights{{{"x", Column::Type::real, {1, 0, 2}}, {"y", Column::Type::real, {0, 1, 0}}}, {}, {}};
  const Table rows = solver.vjp(weights);
  const double rise = 1 - std::exp(-1.5) + 2;
  EXPECT_THAT(namesOf(rows), ElementsAre("a", "b", "c", "when", "g", "x", "status"));
  EXPECT_THAT(rowOf(rows, 0),
              Pointwise(DoubleNear(1e-6), Numbers{rise / 30, -rise / 15, 0.6, -3, 0.5, std::exp(-1.5), 0}));
}

ON_BOTH_BACK_ENDS(Gradients);

TEST_P(Gradients, AgreeWithTheForwardModeThroughEventsAndSwitches) {
  const std::string model = std::string(kWithEvents) + "w'=if(y>level/2)then(c)else(-abs(w+0.1))\naux v=w*x";
  Options options = here(Options{.method = "tsit5", .axes = {Axis::rtol(1e-10), Axis::vary("a", "0.8:1.2:5")}});
  options.set.assign(kOfEvents.begin() + 1, kOfEvents.end());
  options.data = dataOf({{"t", {0.5, 2, 4}}, {"v", {0, 1, 2}}});
  options.gradient = {"all", "y"};
  const Table reverse = sweep(Model::fromText(model), options);
  options.gradientMode = "forward";
  const Table forward = sweep(Model::fromText(model), options);
  ASSERT_EQ(namesOf(reverse), namesOf(forward));
  for (const std::string name : {"a", "b", "c", "k", "dose", "when", "level", "y"})
    EXPECT_THAT(reverse["misfit_by_" + name], Pointwise(DoubleNear(1e-6), forward["misfit_by_" + name])) << name;
}

TEST_P(Gradients, FollowAlgebraicEquations) {
  const char* model = R"(
    x'=-a*x+b*v*sin(2*t)+c
    y'=x-k*y-v
    0=v^3+v-a*x-y*t
    solve v=0
    par a,b,c,k,dose,when,level
    y(0)=v/3+k
    init x=0.35
    aux z=v*y
    global 1 t-when {x=x+dose*v*t;k=2*k}
    global 1 v-level*8/9 {y=y/2}
    @ total=4
  )";
  expectReverseSlopes(model, here(Options{.method = "rodas4", .axes = {Axis::dt(0.1)}}), {kOfEvents, 1e-4}, 1e-7);
}

TEST_P(Gradients, AreThoseOfEachPathUnderNoise) {
  const char* model =
      "x'=-a*x+b*y+c*x*n\ny'=x-y^3+k*m*sin(t)\nwiener n,m\npar a,b,c,k\nx(0)=a*ran(1)\naux z=x*y\n@ total=4";
  expectReverseSlopes(model, here(Options{.axes = {Axis::dt(0.05)}}),
                      {{kOfEvents.begin(), kOfEvents.begin() + 4}, 1e-4}, 1e-8);
}

TEST_P(Gradients, FollowAMap) {
  const char* model =
      "x(t+1)=a*x*(1-x)+y/9\ny(t+1)=0.8*y+k*x\npar a,k\nglobal 1 y-0.45 {y=y/2;k=k*a/4}\naux z=x*y\n@ total=40";
  const TableSource data = dataOf({{"t", {0, 7, 40}}, {"z", {1, 2, 3}}});
  expectReverseSlopes(model, here(Options{.data = data}), {{{"a", 2.5}, {"k", 0.5}, {"x", 0.3}}, 1e-4}, 1e-8);
}

// One event waits in the queue with the values of its trigger, and another takes those of its execution.
TEST_P(Gradients, FollowTheQueueOfSbml) {
  if (!hasPlugin("sbml")) GTEST_SKIP() << "built without libSBML";
  const std::string model = xml::Sbml()
                                .variable("x", 1)
                                .variable("z", 0.2)
                                .parameter("k", 0)
                                .parameter("lag", 0)
                                .parameter("level", 0)
                                .rule("rate", "x", "(minus (times k x))")
                                .rule("rate", "z", "(minus x z)")
                                .event({"(lt x level)", {{"x", "(plus x z k)"}}, "(times lag z)"})
                                .event({.trigger = "(gt time lag)",
                                        .assignments = {{"z", "(times x z)"}},
                                        .delay = "k",
                                        .usesTriggerValues = false})
                                .text();
  const Stencil stencil({{"k", 0.83}, {"lag", 0.71}, {"level", 0.4}}, 1e-4);
  expectReverseSlopes(model, here(Options{.method = "tsit5", .axes = {Axis::rtol(1e-11)}}), stencil, 1e-6);
}

// The first reaction has one steady state. The second conserves its total, so its start counts.
TEST_P(Gradients, OfASteadyStateNeedNotTheWayThere) {
  const Model model = Model::fromText("x'=a-b*x^2\nu'=b*v-a*u\nv'=a*u-b*v\npar a=8,b=2\ninit u=5\n@ total=100");
  const Solver solver(model, here(Options{.method = "rodas5p", .steady = 1e-7, .gradient = {"a", "b", "x", "u"}}));
  const Table weights{{{"x", Column::Type::real, {1, 0}}, {"u", Column::Type::real, {0, 1}}}, {}, {}};
  const Table rows = solver.vjp(weights, {.axes = {Axis::vary("a", {8, 8})}});
  EXPECT_THAT(rowOf(rows, 0), Pointwise(DoubleNear(1e-9), Numbers{0.125, -0.5, 0, 0, code(Status::steady)}));
  EXPECT_THAT(rows["x"][0], 0);
  EXPECT_THAT(rowOf(rows, 1), Pointwise(DoubleNear(1e-6), Numbers{-0.1, 0.4, 0, 0.2, code(Status::steady)}));
}

// Its vectors lie in a GPU's pool, and its factors in scratch memory; the checkpoints must have both.
TEST_P(Gradients, OfALargeModelAreTheSameFromCheckpoints) {
  const char* model =
      "u0=1\nu41=0\nu[1..40]'=d*(u[j-1]-2*u[j]+u[j+1])-k*u[j]^2\npar d,k\naux x=u3\naux z=u9\n@ total=4";
  expectReverseSlopes(model, here(Options{.method = "rodas4", .axes = {Axis::dt(0.1)}}), {{{"d", 9}, {"k", 2}}, 1e-4},
                      1e-8);
}

// x = exp(-k t), but it blows up for k < 0, where the rate is x^2. Its root has no slope at the start of 0.
TEST_P(Gradients, AreNanWhereThereAreNone) {
  const Model model = Model::fromText("x'=if(k<0)then(x^2)else(-k*x)\naux r=sqrt(x)\npar k=1\ninit x=1\n@ total=2");
  const Solver solver(model, here(Options{.method = "tsit5", .saveAt = Spec{0.5}, .gradientMode = "reverse"}));
  const Axis cases = Axis::rows({{"k", Column::Type::real, {1, -1, 1}}, {"x", Column::Type::real, {1, 1, 0}}});
  Messages said;
  const Table rows = solver.vjp({{{"r", Column::Type::real, {1}}}, {}, {}}, {.axes = {cases}}, {}, said.monitor);
  EXPECT_NEAR(rows["k"][0], -0.25 * std::exp(-0.25), 1e-6);
  EXPECT_TRUE(std::isnan(rows["k"][1]) && std::isnan(rows["x"][2]));
  EXPECT_THAT(rows["status"], ElementsAre(0, code(Status::stepTooSmall), code(Status::notDifferentiable)));
  EXPECT_THAT(said.text, HasSubstr("warning: 2 of 3 trajectories failed"));
}

using RandomGradients = OnBackEnds<int>;
INSTANTIATE_TEST_SUITE_P(, RandomGradients, testing::Combine(testing::Values("cpu", "cuda"), testing::Values(1, 3)),
                         [](const auto& info) {
                           return fmt::format("{}_{}", std::get<0>(info.param), std::get<1>(info.param));
                         });

// Their formulas may have switches, which only adaptive steps follow.
TEST_P(RandomGradients, WithEventsHaveTheGradientsOfTheirDifferences) {
  RandomFormulas formulas(given());
  const auto bounded = [&] { return "sin(" + formulas.next(2) + ")"; };
  std::string model = "x'=1+b*";
  for (const char* next :
       {"\ny'=-y+c*", "\naux z=", "\nglobal 1 x-level {x=x-1;y=y+b*", "}\nglobal 1 t-when {c=c*", "}\n"})
    model += bounded() + next;
  model += "par a,b,c,level,when\n@ total=4";
  SCOPED_TRACE(model);
  const Stencil stencil({{"a", 1.3}, {"b", 0.4}, {"c", 0.7}, {"level", 0.93}, {"when", 1.7}, {"y", 0.2}}, 1e-4);
  expectReverseSlopes(model, here(Options{.method = "tsit5", .axes = {Axis::rtol(1e-11)}}), stencil, 1e-5);
}

// y = cos(w t), so that the gradient is a sum over a million steps that do not cancel.
TEST(Gradient, OfAMillionStepsComesFromAShortTape) {
  const Solver solver(
      Model::fromText("y'=v\nv'=-w^2*y\npar w=1\ninit y=1\n@ total=1000"),
      {.method = "rk4", .axes = {Axis::dt(1e-3)}, .compute = {"cpu"}, .history = 256, .gradientMode = "reverse"});
  const Table rows = solver.vjp({{{"y", Column::Type::real, {1}}}, {}, {}});
  EXPECT_NEAR(rows["w"][0], -1000 * std::sin(1000), 1e-7);
}

TEST(Gradient, FollowsEachMethodOfAuto) {
  const char* model = "x'=y\ny'=mu*(1-x^2)*y-k*x\npar mu,k\naux z=y\n@ total=4";
  for (const double rtol : {2e-7, 1e-10}) {
    for (const double mu : {1.0, 3000.0}) {
      const Options options{.method = "auto", .axes = {Axis::rtol(rtol)}, .compute = {"cpu"}};
      expectReverseSlopes(model, options, {{{"mu", mu}, {"k", 2}, {"x", 2}}, 1e-2}, 1e-4);
    }
  }
}

// The states rest, so any step gives them exactly.
TEST(Gradient, IsPartOfTheCheckOfARun) {
  const auto warningsAt = [](double dt, double datum) {
    Messages said;
    const Options options{.method = "euler",
                          .axes = {Axis::dt(dt)},
                          .compute = {"cpu"},
                          .data = dataOf({{"t", {1}}, {"x", {datum}}}),
                          .gradient = {"a"}};
    sweep(Model::fromText("x'=a-x\npar a=1\ninit x=1\n@ total=1"), options, {}, {.warning = said.monitor.warning});
    return said.text;
  };
  EXPECT_THAT(warningsAt(0.5, 2), HasSubstr("misfit_by_a moves by 9%"));
  EXPECT_EQ(warningsAt(0.01, 2), "");
  EXPECT_EQ(warningsAt(0.5, 1), "");
}

TEST(Gradient, IsRefusedByName) {
  const auto messageFor = [](const std::string& model, Options options) {
    return messageOf([&] { sweep(Model::fromText(model), options); });
  };
  const TableSource data = dataOf({{"t", {1}}, {"x", {1}}});
  const std::string decay = "x'=-k*x\npar k";
  EXPECT_THAT(messageFor(decay, {.gradient = {"k"}}), HasSubstr("needs --data"));
  EXPECT_THAT(messageFor(decay, {.data = data, .gradient = {"q"}}),
              HasSubstr("--gradient: the model has no parameter or state 'q'"));
  EXPECT_THAT(messageFor(decay, {.data = data, .gradientMode = "reverse"}),
              HasSubstr("--gradient-mode needs --gradient"));
  EXPECT_THAT(messageFor(decay, {.data = data, .gradient = {"k"}, .gradientMode = "back"}),
              HasSubstr("use forward or reverse"));
  EXPECT_THAT(messageFor(decay, {.method = "bdf2", .data = data, .gradient = {"k"}, .gradientMode = "reverse"}),
              HasSubstr("--gradient-mode reverse does not go with bdf2"));
  EXPECT_THAT(messageFor("x'=-x", {.data = data, .gradient = {"all"}}), HasSubstr("the model has no parameter"));
  EXPECT_THAT(messageFor("x'=heav(t-k)\npar k", {.data = data, .gradient = {"k"}, .gradientMode = "reverse"}),
              HasSubstr("--gradient does not go with fixed steps"));
}

}  // namespace
}  // namespace thetasweep::test
