// The warnings of a run about itself.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using testing::AllOf;
using testing::IsEmpty;
using testing::Not;

const char* const kOscillator = "x'=w*y-k*x\ny'=-w*x\npar w=0,k=0\ninit x=1\n@ total=4,dt=0.5,meth=euler";

template <class Study>
std::string warningsOf(Study study) {
  std::string said;
  study(Monitor{.warning = [&](const std::string& line) { said += line + "\n"; }});
  return said;
}

std::string warningsOf(const std::string& model, Options options) {
  options.compute.device = options.compute.device == "auto" ? "cpu" : options.compute.device;
  return warningsOf([&](const Monitor& monitor) { sweep(Model::fromText(model), options, {}, monitor); });
}

ON_BOTH_BACK_ENDS(SelfCheck);

TEST_P(SelfCheck, NamesTheColumnTheSizeAndTheFlag) {
  // Euler gives (1 - k h)^(4 / h), which is 0.75^8 and 0.875^16.
  const Options options = here(Options{.axes = {Axis::vary("k", {0, 0.01, 0.5})}});
  EXPECT_THAT(warningsOf(kOscillator, options),
              AllOf(HasSubstr("x moves by 15%, from 0.1001 to 0.1181"), HasSubstr("k = 0.5"), HasSubstr("--dt 0.125"),
                    Not(HasSubstr("chao"))));
  EXPECT_THAT(warningsOf(kOscillator, here(Options{.axes = {Axis::vary("k", {0, 0.01})}})), IsEmpty());
}

TEST_P(SelfCheck, TellsChaosFromError) {
  const auto said = [&](Options options, const Output& output = {}) {
    Messages messages;
    sweep(example("lorenz"), here(options), output, messages.monitor);
    return messages.text;
  };
  const Options chaotic{.method = "rk4", .axes = {Axis::dt(0.02), Axis::tEnd(80)}};
  EXPECT_THAT(said(chaotic), AllOf(HasSubstr("warning: the motion is chaotic"), Not(HasSubstr("checked itself"))));
  if (device() != "cpu") return;
  Options ofFeature = chaotic;
  ofFeature.features = {"mean:x"};
  EXPECT_THAT(said(ofFeature), AllOf(HasSubstr("end states mean little"), Not(HasSubstr("warning"))));
  // Nearby starts part here, but have not mixed by the end.
  EXPECT_THAT(said({.method = "tsit5",
                    .axes = {Axis::tEnd(30)},
                    .set = {{"rho", 1 + 119.0 * 220 / 399}, {"sigma", 1 + 29.0 * 45 / 299}},
                    .features = {"mean:x"},
                    .after = 10}),
              Not(HasSubstr("checked itself")));
  // Euler's method inflates the attractor.
  EXPECT_THAT(said({.method = "euler", .axes = {Axis::dt(0.02), Axis::tEnd(100)}, .features = {"mean:z"}}),
              HasSubstr("the mean of z_mean over nearby starts moves"));
}

// The stationary deviation is 1 / sqrt(2 k), which backward Euler divides by sqrt(1 + k h / 2).
TEST_P(SelfCheck, FindsTheVarianceThatNoiseLoses) {
  const auto said = [&](double k, std::optional<Spec> times) {
    return warningsOf("wiener w\nx'=-k*x+w\npar k\n@ total=1,dt=0.05",
                      here(Options{.method = "backward-euler", .set = {{"k", k}}, .saveAt = std::move(times)}));
  };
  EXPECT_THAT(said(100, 1), HasSubstr("the deviation of x moves"));
  EXPECT_THAT(said(1, 0.025), HasSubstr("the deviation of x moves"));
  EXPECT_THAT(said(1, 1), IsEmpty());
}

TEST(SelfChecks, JudgeOnlyWhatTheUserGets) {
  const auto said = [](const std::vector<std::string>& columns, const Output& output) {
    return warningsOf([&](const Monitor& monitor) {
      sweep(Model::fromText("slow'=-slow/100\nfast'=-k*fast\npar k\ninit slow=1,fast=1\n@ total=4,dt=0.5,meth=euler"),
            {.axes = {Axis::vary("k", {0.4, 0.5})}, .compute = {"cpu"}, .columns = columns}, output, monitor);
    });
  };
  EXPECT_THAT(said({"k", "slow"}, {}), IsEmpty());
  Output figure{.files = {scratch("slow.svg")}, .show = {"slow"}, .keep = false};
  EXPECT_THAT(said({}, figure), IsEmpty());
  figure.files.push_back(scratch("all.csv"));
  EXPECT_THAT(said({}, figure), HasSubstr("fast moves"));
}

// The trapezoidal rule takes the fast mode to 0 in one step.
TEST(SelfChecks, SeeAnExponentThatIsInfinite) {
  EXPECT_THAT(warningsOf("x'=-x\ny'=x-40*y", {.features = {"lyapunov:2"}}), HasSubstr("lyapunov_2 moves from -inf"));
}

TEST(Hazards, AreNotSeenInAGateRateUnderARampOrAConstantStart) {
  EXPECT_THAT(
      warningsOf("v'=2\nm'=0.1*(v+40)/(1-exp(-(v+40)/10))*(1-m)-4*m\nv(0)=-60.01\nm(0)=sin(pi/4)\n@ meth=euler,dt=0.01",
                 {}),
      IsEmpty());
}

TEST(SelfChecks, StayOutOfTheWayUnlessAskedFor) {
  const Options coarse{.set = {{"k", 0.5}}, .compute = {.device = "cpu"}};
  Options off = coarse;
  off.check = false;
  EXPECT_THAT(warningsOf(kOscillator, off), IsEmpty());

  Options ofSteps = coarse;
  ofSteps.axes = {Axis::dt({0.5, 0.25})};
  Options exact = coarse;
  exact.exact = {"x=exp(-k*t)"};
  for (Options options : {ofSteps, exact}) {
    EXPECT_THAT(warningsOf(kOscillator, options), IsEmpty());
    options.check = true;
    EXPECT_THAT(warningsOf(kOscillator, options), HasSubstr("x moves"));
  }
  const Solver solver(Model::fromText(kOscillator), coarse);
  EXPECT_THAT(warningsOf([&](const Monitor& monitor) { solver.solve({}, {}, monitor); }), IsEmpty());
  EXPECT_THAT(warningsOf([&](const Monitor& monitor) { solver.solve({.check = true}, {}, monitor); }),
              HasSubstr("x moves"));
}

TEST(SelfChecks, CoverEveryKindOfSteps) {
  EXPECT_THAT(warningsOf(kOscillator, {.axes = {Axis::steps(8)}, .set = {{"k", 0.5}}}), HasSubstr("--steps 32"));
  EXPECT_THAT(warningsOf(kOscillator, {.set = {{"k", 0.5}}, .grid = writeFile("grid", "0 1 3 4")}),
              HasSubstr("a finer --grid"));
  EXPECT_THAT(warningsOf(kOscillator, {.axes = {Axis::vary("k", "0:0.5:1000")}, .summary = true}),
              HasSubstr("x moves"));
  // Only the transient is wrong.
  EXPECT_THAT(warningsOf(kOscillator, {.set = {{"k", 1.9}}, .saveAt = Numbers{0.5, 4}}), HasSubstr("at t = 0.5"));
  EXPECT_THAT(warningsOf("x'=-delay(x,1)\nx(0)=1\n@ total=9,dt=0.25,meth=euler", {}), HasSubstr("x moves"));

  const auto adaptive = [](double start, double decay) {
    return warningsOf(kOscillator, {.method = "tsit5",
                                    .axes = {Axis::rtol(1e-6), Axis::tEnd(100)},
                                    .set = {{"x", start}, {"w", 1}, {"k", decay}}});
  };
  EXPECT_THAT(adaptive(1e-9, 0), HasSubstr("--atol"));
  EXPECT_THAT(adaptive(1, 0), IsEmpty());
  EXPECT_THAT(adaptive(1, 1), IsEmpty()) << "what atol leaves of a decayed state is no news";
}

TEST(Hazards, PulsesUnderTwoStepsAreNamed) {
  const char* model = R"(
par problem=0, width=1
c'=1
x'=if(problem==0)then(heav(t-10)*heav(10+width-t))else(if(problem==1)then(mod(c+3,7)<width)else(if(problem==2)then(exp(-((t-12.34)/width)^2))else(heav(t-10)+heav(t-10-width))))
@ total=20,dt=0.05,meth=euler
)";
  const auto said = [&](int problem, double width) {
    return warningsOf(model, {.set = {{"problem", problem}, {"width", width}}, .check = false});
  };
  EXPECT_THAT(said(0, 0.09), HasSubstr("t = 10 is 0.09 long"));
  EXPECT_THAT(said(0, 1e-9), HasSubstr("under two steps"));
  EXPECT_THAT(said(1, 0.01), HasSubstr("t = 4 is 0.01 long"));
  EXPECT_THAT(said(2, 1e-3), HasSubstr("t = 12.34 is under two steps"));
  for (const int problem : {0, 1, 2}) EXPECT_THAT(said(problem, 0.1), IsEmpty()) << problem;
  EXPECT_THAT(said(3, 0.01), IsEmpty()) << "a staircase is no pulse";
  EXPECT_THAT(warningsOf(model, {.axes = {Axis::vary("width", "1:0.05:100")}}), HasSubstr("at width = 0.0"));
}

TEST(Hazards, RoundingInSinglePrecisionIsNamed) {
  const auto said = [](double k, double start, double t0) {
    return warningsOf("x'=k*(1-x)+a*t\npar k=1,a=0", {.method = "euler",
                                                      .axes = {Axis::dt(0.01), Axis::tEnd(t0 + 3 / k)},
                                                      .set = {{"k", k}, {"x", start}},
                                                      .t0 = t0,
                                                      .precision = "f32",
                                                      .check = false});
  };
  EXPECT_THAT(said(1, 0, 0), IsEmpty());
  EXPECT_THAT(said(1, 0, 1e6), HasSubstr("the clock ticks by 0.06"));
  EXPECT_THAT(said(1e-3, 1.1, 0), HasSubstr("stalls or distorts x"));
}

TEST(References, SeeWhatTheirFirstRunSkipped) {
  // A narrow barrier in a state that is no clock, so only short steps find it.
  ConvergeOptions options{{.method = "rk4", .axes = {Axis::dt(0.01)}, .compute = {.device = "cpu"}}};
  const Table rows = converge(Model::fromText("x'=v\nv'=0\nq'=exp(-((x-37)/0.1)^2)\ninit v=1\n@ total=100"), options);
  EXPECT_LT(rows["error"][0], 1e-9);
}

}  // namespace
}  // namespace thetasweep::test
