// Delay equations at adaptive steps, against closed forms.
#include <numbers>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// Problems B1, B2 and D1 of Enright and Hayashi, "The evaluation of numerical software for delay differential
// equations", and one of Paul's, whose lag follows a state across two breaks. `which` sets one in motion. The second
// and the last start later than they were published, so that all start at 0.1.
const char* const kPublished = R"(
par which=1
on(n)=if(which==n)then(1)else(0)
lag(n,formula)=if(which==n)then(formula)else(0)
a'=on(1)*(1-delay(a,lag(1,t-exp(1-1/t))))
a(0)=ln(t)
b'=on(2)*(-1-b+2*(delay(b,lag(2,(t-0.1)/2))<0))
b(0)=1
c'=on(3)*(-delay(c,lag(3,t-exp(1-c)))*c^2*exp(1-c))
c(0)=1/t
d'=on(4)*delay(d,lag(4,t+1.9-d))
d(0)=0.5
init d=1
aux y=on(1)*a+on(2)*b+on(3)*c+on(4)*d
@ t0=0.1, total=3.5, delay=10
)";

double published(double which, double t) {
  using std::numbers::ln2;
  if (which == 1) return std::log(t);
  if (which == 3) return 1 / t;
  if (const double s = t - 0.1; which == 2) return s < 2 * ln2 ? 2 * std::exp(-s) - 1 : 1 - 6 * std::exp(-s);
  const double s = t + 1.9;
  return s < 4 ? s / 2 : s < 4 + 2 * ln2 ? 2 * std::exp(s / 2 - 2) : 4 - 2 * std::log(5 + 2 * ln2 - s);
}

// x' = -x(t - lag) from x(0) = 1 and a history of 0, by the method of steps.
double fromAJump(double lag, double t) {
  if (t < 0) return 0;
  double sum = 1;
  for (int k = 1; k < 60 && t > k * lag; ++k) sum += std::pow(k * lag - t, k) / std::tgamma(k + 1);
  return sum;
}

// Two lags, one of which may be 0 or far shorter than a step. An event adds `kick` at t = 1.3, and the history of z has
// a narrow pulse.
const char* const kTwoLags = R"(
par lag=1, share=0, other=0.7, kick=0
x'=-(1-share)*delay(x,lag)-share*delay(x,other)
init x=1
z'=delay(z,2)
z(0)=1000*heav(t+0.5)*heav(-0.499-t)
global 1 t-1.3 {x=x+kick}
@ total=3.4, delay=2
)";

// u = 2 + sin t, however stiff the present or the delayed term is.
const char* const kStiff = R"(
par lag=1, now=1e6, late=5e5
u'=cos(t)-now*(u^2-(2+sin(t))^2)/4+late*(delay(u,lag)-2-sin(t-lag))/4
u(0)=2+sin(t)
@ total=6, delay=1
)";

// The error of a method of order p that controls the error of each step goes as the tolerance to the p / (p + 1).
double allowedError(const std::string& method, double tolerance) {
  return method == "trapezoid" ? 4 * std::pow(tolerance, 2.0 / 3) : 20 * tolerance;
}

using AdaptiveDelays = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(AdaptiveDelays, testing::Values("tsit5", "rodas5p", "trapezoid"));

TEST_P(AdaptiveDelays, FollowTheToleranceOnPublishedProblems) {
  const Spec tolerances = given() == "trapezoid" ? "1e-4,1e-7" : "1e-4:1e-10:4:log";
  const Table rows =
      run(kPublished,
          {.method = given(), .axes = {Axis::vary("which", "1:4:4"), Axis::rtol(tolerances)}, .saveAt = "0.1:3.6:15"});
  EXPECT_THAT(rows["status"], Each(code(Status::ok)));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double truth = published(rows["which"][row], rows["t"][row]);
    EXPECT_NEAR(rows["y"][row], truth, allowedError(given(), rows["rtol"][row]) * (1 + std::abs(truth)))
        << "problem " << rows["which"][row] << " at " << rows["t"][row] << ", rtol " << rows["rtol"][row];
  }
}

using OtherPairs = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(OtherPairs, testing::Values("dop853", "trapezoid-euler"));

// The lag of the pantograph equation starts at 0, and its solution is a power series.
TEST_P(OtherPairs, TakeALagThatStartsAtZero) {
  double truth = 0;
  for (int n = 0; n < 30; ++n) truth += std::pow(5, n) * std::pow(0.5, n * (n - 1) / 2) / std::tgamma(n + 1);
  const Table rows =
      run("y'=delay(y,t/2)\ninit y=1\n@ total=5", {.method = given(), .axes = {Axis::rtol("1e-4,1e-8")}});
  for (const std::size_t row : {0, 1}) EXPECT_NEAR(rows["y"][row] / truth, 1, 20 * rows["rtol"][row]);
}

using StiffDelays = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(StiffDelays, testing::Values("rodas4", "theta-one-leg"));

TEST_P(StiffDelays, FollowTheToleranceInFewSteps) {
  const auto cases = writeFile("cases.csv", "lag,now,late\n1,1e6,5e5\n1e-3,1e6,5e5\n0,1,-1e6\n1e-7,1,-1e6\n");
  const bool isTheta = given() != "rodas4";
  const Table rows = run(kStiff, {.method = given(),
                                  .axes = {Axis::table(cases), Axis::rtol(isTheta ? "1e-4,1e-6" : "1e-4:1e-10:3:log")},
                                  .exact = {"u=2+sin(t)"}});
  EXPECT_THAT(rows["status"], Each(code(Status::ok)));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    EXPECT_LT(rows["max_error"][row], 20 * rows["rtol"][row]) << row;
    EXPECT_LT(rows["steps"][row], 20 * std::pow(rows["rtol"][row], isTheta ? -0.5 : -0.3)) << row;
  }
}

ON_BOTH_BACK_ENDS(SecondaryBreaks);

// Between them the solution is a polynomial, which the method gets right at any tolerance if it lands on each.
TEST_P(SecondaryBreaks, OfTheStartAndOfEventsAreLandedOn) {
  const Table rows =
      run(kTwoLags,
          {.method = "tsit5", .axes = {Axis::vary("lag", "0.9:1.7:9"), Axis::vary("kick", "0,2"), Axis::rtol(1e-3)}});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double lag = rows["lag"][row];
    EXPECT_NEAR(rows["x"][row], fromAJump(lag, 3.4) + rows["kick"][row] * fromAJump(lag, 2.1), 1e-11) << lag;
  }
  EXPECT_THAT(rows["z"], Each(DoubleNear(1, 1e-11)));

  // The terms of (e^(-0.9 s) + e^(-1.3 s))^k / 2^k that have begun by t = 3.4.
  const Table two = run(
      kTwoLags, {.method = "tsit5", .axes = {Axis::rtol(1e-3)}, .set = {{"lag", 0.9}, {"other", 1.3}, {"share", 0.5}}});
  const double squares = 1.6 * 1.6 + 2 * 1.2 * 1.2 + 0.8 * 0.8;
  EXPECT_NEAR(two["x"][0], 1 - (2.5 + 2.1) / 2 + squares / 8 - (std::pow(0.7, 3) + 3 * std::pow(0.3, 3)) / 48, 1e-11);
}

TEST_P(SecondaryBreaks, AShortLagKeepsTheAccuracyAndTheSteps) {
  const Table rows =
      run(kTwoLags,
          {.method = "tsit5", .axes = {Axis::vary("lag", "0,1e-12,1e-6,1e-3,0.03,0.2"), Axis::rtol("1e-5,1e-9")}});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    EXPECT_NEAR(rows["x"][row], fromAJump(rows["lag"][row], 3.4), rows["rtol"][row]) << rows["lag"][row];
    EXPECT_LT(rows["steps"][row], 200);
  }
}

TEST_P(SecondaryBreaks, BitsDoNotDependOnNeighbours) {
  const auto at = [&](const Spec& lags) {
    return run(kTwoLags, {.method = "tsit5", .axes = {Axis::vary("lag", lags)}, .set = {{"kick", 1}, {"share", 0.3}}});
  };
  const Table all = at("1e-4:1.9:150:log");
  for (const std::size_t row : {0, 33, 71, 100, 149})
    EXPECT_THAT(rowOf(at(all["lag"][row]), 0), Pointwise(SameBits(), rowOf(all, row))) << row;
}

TEST_P(SecondaryBreaks, AFullHistoryOrABadLagGetsAStatusAndHarmsNoOther) {
  Options options =
      here(Options{.method = "tsit5", .axes = {Axis::vary("lag", "-0.1,1"), Axis::rtol("1e-13,1e-3")}, .history = 32});
  Messages said;
  const Table rows = sweep(Model::fromText(std::string(kTwoLags) + "w'=cos(3*t)"), options, {}, said.monitor);
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::badLag), code(Status::badLag), code(Status::historyFull), 0));
  EXPECT_THAT(said.text, HasSubstr("raise --history"));
  EXPECT_NEAR(rows["x"][2], fromAJump(1, rows["t"][2]), 1e-12);
  EXPECT_NEAR(rows["x"][3], fromAJump(1, 3.4), 1e-11);
}

// y has a pulse, with no break to announce it, long before x reads it. Its history has another.
TEST_P(SecondaryBreaks, ANarrowPulseInThePastIsNotSteppedOver) {
  const Table rows =
      run("par lag\ny'=-2e4*(t-1)*exp(-1e4*(t-1)^2)\ny(0)=exp(-1e4*(t+3)^2)\nx'=delay(y,lag)\n@ total=60,delay=50",
          {.method = "tsit5", .axes = {Axis::vary("lag", "5:50:21")}});
  EXPECT_THAT(rows["x"], Each(DoubleNear(std::sqrt(std::numbers::pi) / 50, 1e-5)));
}

TEST_P(SecondaryBreaks, ALagThatOnlyErrorsMakeNegativeIsZeroAtFixedStepsToo) {
  const Table rows = run(kPublished, {.method = "rk4", .axes = {Axis::dt("0.001,0.01")}, .set = {{"which", 3}}});
  EXPECT_THAT(rows["y"], Each(DoubleNear(1 / 3.6, 1e-3)));
  const char* falling = "x'=-1+0*y\ny'=delay(y,x)\ninit x=1\n@ total=2,delay=1,meth=heun";
  for (const Axis& steps : {Axis::dt(0.01), Axis::rtol(1e-6)}) {
    const Table failed = run(falling, {.axes = {steps}});
    EXPECT_THAT(failed["status"], Each(code(Status::badLag)));
    EXPECT_THAT(failed["t"], Each(testing::Ge(1)));
  }
}

TEST(DelayOptions, AFilesAdaptiveMethodAdaptsAndKeepsItsRows) {
  const Model model = Model::fromText("x'=-delay(x,1)\ninit x=1\n@ delay=1,meth=cvode,total=3,dt=0.75,nout=2");
  const Table rows = solve(model, {.compute = {"cpu"}});
  EXPECT_THAT(rows["t"], ElementsAre(0, 1.5, 3));
  EXPECT_THAT(rows["x"], Pointwise(DoubleNear(1e-12), Numbers{1, 0.5, -0.5}));
  EXPECT_THAT(inspect(model, {.compute = {"cpu"}}).text, HasSubstr("adaptive steps"));
  const auto steps = writeFile("steps.csv", "dt\n0.5\n");
  EXPECT_THAT(sweep(model, {.axes = {Axis::table(steps)}, .compute = {"cpu"}})["steps"], ElementsAre(6));
  EXPECT_THAT(messageOf([&] { sweep(model, {.method = "rodas4", .axes = {Axis::dt(0.1)}}); }),
              HasSubstr("only at adaptive steps"));
  EXPECT_THAT(messageOf([&] { sweep(model, {.history = 3}); }), HasSubstr("--history must be from 16 to"));
}

}  // namespace
}  // namespace thetasweep::test
