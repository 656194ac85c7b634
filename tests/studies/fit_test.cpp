// fit(), on models whose least squares have closed forms.
#include <fmt/format.h>

#include <random>

#include "host/study/fit/trust_step.hpp"
#include "tests/gradient_support.hpp"

namespace thetasweep::test {
namespace {

// x = start + a b t, and y = exp(-k t).
const Model& lineAndDecay() {
  static const Model kModel = Model::fromText("x'=a*b\ny'=-k*y\npar a=1, b=1, k=1\ninit y=1\n@ total=1, meth=tsit5");
  return kModel;
}

const Numbers kTimes{1, 2, 3, 4, 5, 6}, kOnLine{2.9, 5.2, 6.8, 9.3, 10.9, 13.1};

// The textbook's regression line through those.
struct Regression {
  Regression() {
    for (std::size_t i = 0; i < kTimes.size(); ++i)
      slope += (kTimes[i] - 3.5) * kOnLine[i] / 17.5, start += kOnLine[i] / 6;
    start -= 3.5 * slope;
    for (std::size_t i = 0; i < kTimes.size(); ++i) squares += std::pow(start + slope * kTimes[i] - kOnLine[i], 2);
  }

  double slope = 0, start = 0, squares = 0;
  double ofSlope = std::sqrt(1 / 17.5), ofStart = std::sqrt(1.0 / 6 + 3.5 * 3.5 / 17.5);  // errors per deviation
};

FitOptions ofLine(std::vector<std::pair<std::string, Spec>> free = {{"a", "0.01:100:log"}, {"x", {-10, 10}}}) {
  FitOptions options{{.data = dataOf({{"t", kTimes}, {"x", kOnLine}})}};
  options.free = std::move(free);
  options.starts = 6;
  return options;
}

ON_BOTH_BACK_ENDS(Fit);

TEST_P(Fit, GivesTheRegressionLineWithItsErrorsAndIntervals) {
  const Regression line;
  const double scatter = std::sqrt(line.squares / 4);
  for (const std::string mode : {"forward", "reverse"}) {
    FitOptions options = here(ofLine());
    options.gradientMode = mode;
    Messages said;
    const Table rows = fit(lineAndDecay(), options, {}, said.monitor);
    EXPECT_THAT(namesOf(rows), ElementsAre("a", "x", "misfit", "a_se", "x_se", "iterations", "status"));
    EXPECT_THAT(rows["status"], Each(0));
    EXPECT_TRUE(std::ranges::is_sorted(rows["misfit"]));
    for (std::size_t row = 0; row < 6; ++row) {
      EXPECT_THAT(rowOf(rows, row, {"a", "x", "misfit", "a_se", "x_se"}),
                  Pointwise(RelativelyNear(1e-4),
                            {line.slope, line.start, line.squares, scatter * line.ofSlope, scatter * line.ofStart}))
          << mode;
    }
    options.profile = true;
    const Table intervals = fit(lineAndDecay(), options, {}, said.monitor);
    const double reach = 2.776445 * scatter;  // Student's t for 4 degrees of freedom
    EXPECT_EQ(textOf(intervals, "parameter", 1), "x");
    EXPECT_THAT(intervals["lower"],
                Pointwise(DoubleNear(1e-5), {line.slope - reach * line.ofSlope, line.start - reach * line.ofStart}));
    EXPECT_THAT(intervals["upper"],
                Pointwise(DoubleNear(1e-5), {line.slope + reach * line.ofSlope, line.start + reach * line.ofStart}));
    EXPECT_THAT(said.text, Not(HasSubstr("warning")));
  }
}

TEST_P(Fit, PoolsSubjectsWithTheirDoses) {
  std::string table = "id,time,amt,x\n";
  for (const int id : {1, 2, 3}) {
    table += fmt::format("{0},0,{0},.\n{0},2,10,.\n", id);
    for (const double t : {1.0, 2.5 + id})
      table +=
          fmt::format("{},{},.,{}\n", id, t, id * std::exp(-0.3 * t) + (t > 2 ? 10 * std::exp(-0.3 * (t - 2)) : 0));
  }
  FitOptions options = here(FitOptions{{.doses = writeFile("trial.csv", table + "4,0,5,.\n")}});
  options.free = {{"k", "1e-3:10:log"}};
  options.starts = 4;
  Messages said;
  const Table rows = fit(Model::fromText("x'=-k*x\npar k=1\n@ total=1, meth=tsit5"), options, {}, said.monitor);
  EXPECT_THAT(rows["k"], Each(DoubleNear(0.3, 1e-7)));
  EXPECT_THAT(rows["status"], Each(0));
  EXPECT_THAT(said.text, Not(HasSubstr("warning")));
}

TEST(Fitting, IntervalsAreLopsidedWhereTheModelIs) {
  // One value, exp(-k) = 0.1 with a deviation of 0.04.
  FitOptions options{{.data = dataOf({{"t", {1}}, {"y", {0.1}}, {"y_sd", {0.04}}})}};
  options.free = {{"k", "0:20"}};
  EXPECT_NEAR(fit(lineAndDecay(), options)["k_se"][0], 0.4, 1e-5);
  options.profile = true;
  EXPECT_THAT(rowOf(fit(lineAndDecay(), options), 0, {"lower", "upper"}),
              Pointwise(DoubleNear(1e-4), {-std::log(0.1 + 1.959964 * 0.04), -std::log(0.1 - 1.959964 * 0.04)}));

  options.data = dataOf({{"t", {1}}, {"y", {0.1}}, {"y_sd", {0.06}}});
  Messages said;
  EXPECT_EQ(fit(lineAndDecay(), options, {}, said.monitor)["upper"][0], 20);
  EXPECT_THAT(said.text, HasSubstr("warning: the data do not determine k within the bounds"));
}

TEST(Fitting, NamesWhatTheDataDoNotDetermine) {
  for (const std::string mode : {"forward", "reverse"}) {
    FitOptions options = ofLine({{"a", "0.1:10:log"}, {"b", "0.1:10"}, {"x", "-10:10"}, {"k", "0:1"}});
    options.gradientMode = mode;
    Messages said;
    const Table rows = fit(lineAndDecay(), options, {}, said.monitor);
    const Regression line;
    EXPECT_THAT(said.text, HasSubstr("warning: the data do not determine a, b, k;")) << mode;
    EXPECT_NEAR(rows["a"][0] * rows["b"][0], line.slope, 1e-5);
    EXPECT_THAT(rowOf(rows, 0, {"a_se", "b_se", "k_se"}), Each(double{INFINITY}));
    EXPECT_NEAR(rows["x_se"][0] / (std::sqrt(line.squares / 2) * line.ofStart), 1, 1e-3);
  }
}

TEST(Fitting, SaysWhenABoundOrTheStepsOrTheDeviationsSpoilIt) {
  const auto warningsOf = [](const FitOptions& options) {
    Messages said;
    fit(lineAndDecay(), options, {}, said.monitor);
    return said.text;
  };
  FitOptions options = ofLine({{"a", "0.1:1.9"}, {"x", "-10:10"}});
  EXPECT_EQ(fit(lineAndDecay(), options)["a"][0], 1.9);
  EXPECT_THAT(warningsOf(options), HasSubstr("warning: the best fit has a at a bound"));
  options = ofLine();
  options.data = dataOf({{"t", kTimes}, {"x", kOnLine}, {"x_sd", Numbers(6, 0.01)}});
  EXPECT_THAT(warningsOf(options), HasSubstr("expect about 4, so the errors are too small"));
  options = ofLine({{"k", "0:3"}});
  options.data = dataOf({{"t", {1, 2, 3}}, {"y", {0.368, 0.135, 0.05}}});
  options.method = "euler";
  options.axes = {Axis::dt(0.1)};
  EXPECT_THAT(warningsOf(options), HasSubstr("warning: the fit is inaccurate: smaller steps move k"));
  options.iterations = 1;
  EXPECT_THAT(warningsOf(options), HasSubstr("max_iterations"));
}

TEST(Fitting, AStartThatFailsHarmsNoOther) {
  // x = 1 / (1 - k t) blows up before the data end, unless k is below 1/2.
  FitOptions options{{.data = dataOf({{"t", {1, 2}}, {"x", {1 / 0.6, 5}}})}};
  options.free = {{"k", "0:1"}};
  options.starts = 10;
  const Table rows = fit(Model::fromText("x'=k*x^2\npar k=2\ninit x=1\n@ total=1, meth=tsit5"), options);
  for (std::size_t row = 0; row < 10; ++row) {
    EXPECT_EQ(rows["status"][row] == 0, row < 5);
    EXPECT_EQ(std::isnan(rows["misfit"][row]), row >= 5);
    EXPECT_TRUE(row < 5 ? std::abs(rows["k"][row] - 0.4) < 1e-7 : rows["k"][row] > 0.5) << rows["k"][row];
  }
}

TEST(Fitting, KeepsTheBestSoFarWhenItIsStopped) {
  FitOptions options = ofLine();
  options.iterations = 0;
  const double first = fit(lineAndDecay(), options)["misfit"][0];
  Messages said;
  said.monitor.progress = [](std::int64_t done, std::int64_t total) { return done < total / 20; };
  const Table rows = fit(lineAndDecay(), ofLine(), {}, said.monitor);
  EXPECT_THAT(rows["status"], Each(code(Status::interrupted)));
  EXPECT_LT(rows["misfit"][0], first);
  EXPECT_THAT(said.text, HasSubstr("warning: the fit was interrupted"));
}

TEST(Fitting, RefusesWhatItCannotUse) {
  const auto refusal = [](const auto& change) {
    FitOptions options = ofLine();
    change(options);
    return messageOf([&] { fit(lineAndDecay(), options); });
  };
  for (const auto& [bounds, message] : std::vector<std::pair<const char*, const char*>>{{"1", "write NAME=A:B"},
                                                                                        {"0:1:5", "write NAME=A:B"},
                                                                                        {"2:1", "lower bound first"},
                                                                                        {"0:1:log", "same sign"}})
    EXPECT_THAT(refusal([bounds = bounds](FitOptions& o) { o.free[0].second = bounds; }), HasSubstr(message));
  EXPECT_THAT(refusal([](FitOptions& o) { o.free[0].first = "c"; }), HasSubstr("--free"));
  EXPECT_THAT(refusal([](FitOptions& o) { o.free[1].first = "A"; }), HasSubstr("twice"));
  EXPECT_THAT(refusal([](FitOptions& o) { o.free.clear(); }), HasSubstr("add --free"));
  EXPECT_THAT(refusal([](FitOptions& o) { o.data.reset(); }), HasSubstr("add --data"));
  EXPECT_THAT(refusal([](FitOptions& o) { o.starts = 0; }), HasSubstr("--starts must be from 1"));
  EXPECT_THAT(refusal([](FitOptions& o) { o.precision = "f32"; }), HasSubstr("f32"));
  EXPECT_THAT(refusal([](FitOptions& o) { o.summary = true; }), HasSubstr("does not take --summary"));
  EXPECT_THAT(refusal([](FitOptions& o) { o.axes = {Axis::rtol({1e-6, 1e-7})}; }), HasSubstr("one trajectory"));
}

// Random quadratics, some of them singular, beside the best of many steps at random.
TEST(TrustStep, StaysInsideAndGainsMostOfWhatCanBeHad) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform(-1, 1);
  const auto draw = [&] { return Numbers{uniform(random), uniform(random), uniform(random)}; };
  for (int round = 0; round < 200; ++round) {
    Matrix curvature(3, Numbers(3));
    for (int rank = 0; rank < round % 4; ++rank) {
      const Numbers row = draw();
      for (int k = 0; k < 9; ++k) curvature[k / 3][k % 3] += 10 * row[k / 3] * row[k % 3];
    }
    Numbers place = draw();
    for (double& x : place) x = std::clamp(x + 0.5, 0.0, 1.0);
    const Numbers gradient = draw();
    const double radius = std::pow(10, uniform(random) - 1);
    const study::Quadratic model{place, gradient, curvature};
    const Numbers step = model.stepWithin(radius);
    EXPECT_LE(study::dot(step, step), 1.21 * radius * radius);
    for (int i = 0; i < 3; ++i) EXPECT_NEAR(place[i] + step[i], 0.5, 0.5 + 1e-15);
    double best = 0;
    for (int trial = 0; trial < 300; ++trial) {
      Numbers other = draw();
      for (int i = 0; i < 3; ++i) other[i] = std::clamp(other[i] * radius / 1.8, -place[i], 1 - place[i]);
      best = std::max(best, model.gainOf(other));
    }
    EXPECT_GE(model.gainOf(step), best / 2) << round;
  }
}

}  // namespace
}  // namespace thetasweep::test
