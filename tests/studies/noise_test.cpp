// Random numbers, and the stochastic theta-method. Bounds are some standard errors of a seeded sample.
#include <numbers>
#include <numeric>

#include "kernels/noise/philox.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

constexpr double kErrors = 4.5;

// Of f(row) over the rows of a table: its mean lies within kErrors standard errors of the truth.
template <class Function>
testing::AssertionResult hasMean(std::size_t count, Function f, double truth) {
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double value = f(i) - truth;
    sum += value;
    squares += value * value;
  }
  const auto n = static_cast<double>(count);
  const double error = std::sqrt((squares - sum * sum / n) / (n - 1) / n);
  return testing::AssertionResult(std::abs(sum / n) <= kErrors * error)
         << "the mean is " << truth + sum / n << " +- " << error << ", not " << truth;
}

testing::AssertionResult hasMoment(const Numbers& values, int power, double truth) {
  return hasMean(
      values.size(), [&](std::size_t i) { return std::pow(values[i], power); }, truth);
}

// The known answers of Salmon, Moraes, Dror and Shaw.
TEST(Philox, GivesThePublishedWords) {
  using Words = kernel::FourWords<unsigned>;
  EXPECT_THAT(kernel::philox(Words{}, 0).of, ElementsAre(0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8));
  EXPECT_THAT(kernel::philox(Words{{~0U, ~0U, ~0U, ~0U}}, ~0ULL).of,
              ElementsAre(0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd));
  EXPECT_THAT(kernel::philox(Words{{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}}, 0x299f31d0a4093822).of,
              ElementsAre(0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1));
}

// A map that shows its draws. The sources are w, then those of u, z and k, and then the event's.
const char* const kDraws = R"(
wiener w
par mean=3
f(x)=ran(1)
u(t+1)=ran(1)
z(t+1)=normal(0,1)
k(t+1)=poisson(mean)
a(t+1)=w
before(t+1)=a
two(t+1)=f(0)-f(0)
e(t+1)=e
global 1 t-1.5 {e=ran(1)}
@ total=2
)";

ON_BOTH_BACK_ENDS(Draws);

TEST_P(Draws, AreThoseOfPhiloxInBothPrecisions) {
  constexpr std::uint64_t kSeed = 0x123456789abcdef;
  for (const std::string precision : {"f64", "f32"}) {
    const Table rows = run(kDraws, {.axes = {Axis::tEnd("1:9:9")}, .seed = kSeed, .precision = precision, .paths = 37});
    const double tolerance = precision == "f64" ? 1e-14 : 3e-5;
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      const auto number = static_cast<unsigned>(rows["t"][row]);
      const auto wordsOf = [&](unsigned source, unsigned block) {
        return kernel::randomBlock(kSeed, static_cast<unsigned>(rows["path"][row]), source, block, 0U);
      };
      const unsigned word = wordsOf(1, number / 4).of[number % 4];
      EXPECT_NEAR(rows["u"][row], (word + 0.5) * 0x1p-32, tolerance);
      EXPECT_NEAR(rows["e"][row], number < 2 ? 0 : (wordsOf(6, 0).of[0] + 0.5) * 0x1p-32, tolerance);
      const auto words = wordsOf(2, number / 4);
      const unsigned first = words.of[number & 2];
      const unsigned second = words.of[(number & 2) + 1];
      const double radius = std::sqrt(-2 * std::log((first * 1024.0 + (second >> 22) + 0.5) * 0x1p-42));
      const double angle = std::numbers::pi * (((second & 0x3fffff) + 0.5) * 0x1p-21 - 1);
      EXPECT_NEAR(rows["z"][row], radius * (number % 2 == 0 ? std::cos(angle) : std::sin(angle)), tolerance);
    }
  }
}

TEST_P(Draws, HaveTheirMomentsAndTailsAndNoCorrelations) {
  const Table rows = run(kDraws, {.axes = {Axis::tEnd(3)}, .paths = device() == "cpu" ? 2'000'000 : 20'000});
  const Numbers& z = rows["z"];
  const std::size_t n = z.size();
  for (const auto& [power, truth] : {std::pair{1, 0}, {2, 1}, {3, 0}, {4, 3}, {6, 15}})
    EXPECT_TRUE(hasMoment(z, power, truth)) << power;
  for (const double level : {-3.0, 0.5, 2.0, 3.0, device() == "cpu" ? 4.0 : 1.0}) {
    EXPECT_TRUE(hasMean(
        n, [&](std::size_t i) { return z[i] > level ? 1 : 0; }, std::erfc(level / std::numbers::sqrt2) / 2));
  }
  // Across sources, steps (which share a radius), and paths.
  const Numbers& a = rows["a"];
  for (const int power : {1, 2}) {
    const auto uncorrelated = [&](const Numbers& other, std::size_t shift) {
      return hasMean(
          n - shift, [&](std::size_t i) { return std::pow(a[i] * other[i + shift], power); }, power - 1);
    };
    EXPECT_TRUE(uncorrelated(z, 0));
    EXPECT_TRUE(uncorrelated(rows["before"], 0));
    EXPECT_TRUE(uncorrelated(a, 1));
  }
  EXPECT_TRUE(hasMoment(rows["u"], 2, 1.0 / 3));
  EXPECT_TRUE(hasMoment(rows["two"], 2, 1.0 / 6));
}

TEST_P(Draws, CountsHavePoissonsDistribution) {
  for (const double mean : {0.01, 3.0, 63.0, 64.0, 1e4, 1e9}) {
    const Table rows = run(kDraws, {.axes = {Axis::tEnd(1)}, .set = {{"mean", mean}}, .paths = 5000});
    const Numbers& k = rows["k"];
    for (std::size_t i = 0; mean < 1e5 && i < 200; ++i) {
      const double u = (kernel::randomBlock(0, static_cast<unsigned>(i), 3, 0U, 0U).of[1] + 0.5) * 0x1p-32;
      double count = 0;
      for (double sum = 0; (sum += std::exp(count * std::log(mean) - mean - std::lgamma(count + 1))) < u;) ++count;
      EXPECT_EQ(k[i], count) << mean;
    }
    EXPECT_TRUE(hasMoment(k, 1, mean));
    EXPECT_TRUE(hasMean(
        k.size(), [&](std::size_t i) { return (k[i] - mean) * (k[i] - mean); }, mean));
  }
  EXPECT_THAT(run(kDraws, {.set = {{"mean", -1}}, .paths = 40})["k"], Each(0));
}

TEST_P(Draws, ATableIsDrawnOncePerSeed) {
  const char* model = "table g % 2000 0 1999 normal(1,2)\npar i\nx'=g(i)\naux y=g(7)\n@ total=1,meth=5dp,seed=5";
  const Table rows = run(model, {.axes = {Axis::vary("i", "0:1999:2000")}});
  EXPECT_TRUE(hasMoment(rows["x"], 1, 1));
  EXPECT_TRUE(hasMoment(rows["x"], 2, 5));
  EXPECT_THAT(rows["y"], Each(DoubleNear(rows["x"][7], 1e-12)));
  EXPECT_EQ(run(model, {.seed = 5})["y"][0], rows["y"][0]);
  EXPECT_NE(run(model, {.ignoresModelSeed = true})["y"][0], rows["y"][0]);
}

// Draws that are not of the steps leave those free to adapt.
TEST_P(Draws, OfTheStartAndOfEventsGoWithAdaptiveSteps) {
  const Table rows =
      run("x'=-x\ninit x=ran(1)\nclock'=-1\nn'=0\nglobal 0 t {clock=-ln(ran(1))}\n"
          "global -1 clock {clock=-ln(ran(1));n=n+1}\n@ total=3,meth=5dp",
          {.paths = 1000});
  EXPECT_THAT(rows["steps"], Each(testing::Lt(60)));
  EXPECT_TRUE(hasMoment(rows["x"], 1, std::exp(-3) / 2));
  EXPECT_TRUE(hasMoment(rows["n"], 1, 3));
  EXPECT_TRUE(hasMoment(rows["n"], 2, 12));
}

// The last state is the Brownian path. The event changes nothing else, but cuts a step in two.
const char* const kLinear = R"(
wiener w
par lambda=-1, mu=0.5, s=0, at=-1
x'=lambda*x+(mu*x+s)*w
brown'=w
cuts'=0
global 1 t-at {cuts=cuts+1}
init x=1
@ total=1
)";

using StochasticTheta = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(StochasticTheta, testing::Values("theta", "theta-milstein"));

TEST_P(StochasticTheta, TakesTheTextbookStep) {
  const Table rows = run(
      kLinear, {.method = given(), .axes = {Axis::theta("0,0.3,1"), Axis::tEnd(0.25), Axis::steps(1)}, .paths = 20});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double theta = rows["theta"][row];
    const double dw = rows["brown"][row];
    const double extra = given() == "theta" ? 0 : 0.125 * (dw * dw - 0.25);
    EXPECT_NEAR(rows["x"][row], (1 - 0.25 * (1 - theta) + 0.5 * dw + extra) / (1 + 0.25 * theta), 1e-14);
  }
}

TEST_P(StochasticTheta, AnEventThatCutsAStepLeavesItItos) {
  const auto withEventAt = [&](double at) {
    return run(kLinear, {.method = given(), .axes = {Axis::steps(4)}, .set = {{"lambda", 0}, {"at", at}}, .paths = 20});
  };
  const Table cut = withEventAt(0.6);
  EXPECT_THAT(cut["cuts"], Each(1));
  EXPECT_THAT(cut["x"], Pointwise(DoubleNear(1e-14), withEventAt(-1)["x"]));
}

TEST_P(StochasticTheta, HasItsMeanSquareGrowthAndStationaryVariance) {
  for (const double theta : {0.0, 0.5, 1.0}) {
    const Table grown = run(
        kLinear, {.method = given(), .axes = {Axis::theta(theta), Axis::steps(2)}, .set = {{"mu", 1}}, .paths = 4000});
    const double factor =
        (std::pow(1 - (1 - theta) / 2, 2) + 0.5 + (given() == "theta" ? 0 : 0.125)) / std::pow(1 + theta / 2, 2);
    EXPECT_TRUE(hasMoment(grown["x"], 2, factor * factor)) << theta;
    const Table settled = run(kLinear, {.method = given(),
                                        .axes = {Axis::theta(theta), Axis::dt(0.4), Axis::tEnd(4)},
                                        .set = {{"lambda", -2}, {"mu", 0}, {"s", 3}},
                                        .paths = 2000});
    EXPECT_TRUE(hasMoment(settled["x"], 2, 9 / (2 * (2 + (2 * theta - 1) * 0.8)))) << theta;
  }
}

TEST_P(StochasticTheta, APathsBitsDependOnItsSeedAndNumberAlone) {
  const Options few{.method = given(), .axes = {Axis::steps(11)}, .seed = 3, .paths = 5};
  Options many = few;
  many.axes = {Axis::vary("lambda", "-3,-1"), Axis::steps("7,11")};
  many.paths = 70;
  const Numbers own = run(kLinear, few)["x"];
  const Numbers among = run(kLinear, many)["x"];
  EXPECT_THAT(own, Pointwise(SameBits(), Numbers(among.begin() + 210, among.begin() + 215)));
  many = few;
  many.compute.device = "cpu";
  EXPECT_THAT(sweep(Model::fromText(kLinear), many)["x"], Pointwise(SameBits(), own));
  many.seed = 4;
  EXPECT_NE(run(kLinear, many)["x"][0], own[0]);
}

TEST_P(StochasticTheta, HasItsStrongAndWeakOrders) {
  ConvergeOptions options{{.method = given(), .axes = {Axis::theta(1), Axis::steps("16,32,64")}, .paths = 2000}};
  const auto ordersWith = [&](double lambda, double mu) {
    options.set = {{"lambda", lambda}, {"mu", mu}};
    return converge(example("geometric_brownian"), here(options));
  };
  const Table noisy = ordersWith(0, 0.5);
  EXPECT_NEAR(std::log2(noisy["error"][0] / noisy["error"][2]) / 2, given() == "theta" ? 0.5 : 1,
              kErrors * noisy["error_sampling"][2] / noisy["error"][2]);
  EXPECT_FALSE(std::isnan(noisy["order"][2]));
  // Without a drift the mean is right, so what is left of the weak error is chance.
  EXPECT_TRUE(std::isnan(noisy["weak_order"][2]));
  EXPECT_EQ(textOf(noisy, "note", 2), "weak error within sampling error");

  const Table drifting = ordersWith(2, 0.1);
  for (std::size_t row = 0; row < 3; ++row) {
    const double steps = drifting["steps"][row];
    EXPECT_NEAR(drifting["weak_error"][row], std::pow(1 - 2 / steps, -steps) - std::exp(2),
                kErrors * drifting["weak_error_sampling"][row]);
  }
  EXPECT_NEAR(drifting["weak_order"][2], 1, 0.1);
}

TEST_P(StochasticTheta, HasItsMeanSquareRegions) {
  const auto growthAt = [&](double theta, double x, double y) {
    return stability(here(StabilityOptions{
                         .method = given(), .theta = theta, .at = {{x, y}}, .measured = true, .noise = true}))
        .table;
  };
  for (const auto& [theta, x, y] : {std::tuple{0.0, -1.0, 0.5}, {0.3, -2.5, 3.0}, {1.0, 3.0, 0.25}}) {
    const double truth =
        (std::pow(1 + (1 - theta) * x, 2) + y + (given() == "theta" ? 0 : y * y / 2)) / std::pow(1 - theta * x, 2);
    EXPECT_THAT(rowOf(growthAt(theta, x, y), 0, {"growth", "formula"}), Each(DoubleNear(truth, 1e-13)));
  }
  // The equation's own region takes 45 of this window.
  const Numbers areas =
      stability(here(StabilityOptions{.method = given(), .theta = "0.4,0.5,0.6", .size = {{200, 200}}, .noise = true}))
          .table["stable_area"];
  EXPECT_TRUE(std::ranges::is_sorted(areas));
  if (given() == "theta") {
    EXPECT_THAT(areas, ElementsAre(testing::Lt(44), DoubleNear(45, 0.01), testing::Gt(46)));
  }
}

ON_BOTH_BACK_ENDS(Noise);

TEST_P(Noise, HeldThroughTheStagesIsStratonovichs) {
  Messages said;
  const Table rows = sweep(Model::fromText(kLinear),
                           here(Options{.method = "heun", .axes = {Axis::steps(400)}, .paths = 32}), {}, said.monitor);
  EXPECT_THAT(said.text, HasSubstr("Stratonovich's noise"));
  for (std::size_t row = 0; row < rows.rows(); ++row)
    EXPECT_NEAR(rows["x"][row] / std::exp(-1 + 0.5 * rows["brown"][row]), 1, 3e-3);
}

// The mean of x follows the equation without noise, whose solution is a polynomial.
TEST_P(Noise, ThatIsAdditiveHasStrongOrderOneAndGoesWithDelays) {
  const Model model = Model::fromText("wiener w\nx'=-delay(x,1)+0.5*w\nx(0)=1\n@ total=2,delay=1,dt=0.25");
  const Table errors = converge(model, here(ConvergeOptions{{.axes = {Axis::steps("4,8,16")}, .paths = 400}}));
  EXPECT_NEAR(std::log2(errors["error"][0] / errors["error"][2]) / 2, 1,
              kErrors * errors["error_sampling"][2] / errors["error"][2]);
  EXPECT_TRUE(hasMoment(run(model, {.saveAt = Numbers{2}, .paths = 2000})["x"], 1, -0.5));
}

TEST_P(Noise, StatisticsAtEachPointAreThoseOfItsPaths) {
  for (const std::int64_t paths : {3, 150}) {
    // The last steps diverge.
    Options options{.method = "theta",
                    .axes = {Axis::vary("mu", "0.1,1,1e300"), Axis::steps("2,3")},
                    .saveAt = "1,0.5",
                    .features = {"max:x"},
                    .paths = paths};
    const Table rows = run(kLinear, options);
    options.summary = true;
    const Table points = run(kLinear, options);
    EXPECT_THAT(points.shape, ElementsAre(3, 2, 2));
    for (std::size_t row = 0; row < 8; ++row) {
      EXPECT_THAT(rowOf(points, row, {"mu", "steps", "t", "failed", "status", "x_count"}),
                  ElementsAre(row < 4 ? 0.1 : 1, 2 + row / 2 % 2, row % 2 == 0 ? 1 : 0.5, 0, 0, paths));
      for (const std::string name : {"x", "x_max"}) {
        Numbers values(paths);
        for (std::int64_t path = 0; path < paths; ++path)
          values[path] = rows[name][(row / 2 * paths + path) * 2 + row % 2];
        const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(paths);
        double squares = 0;
        for (const double value : values) squares += (value - mean) * (value - mean);
        EXPECT_THAT(rowOf(points, row, {name + "_min", name + "_max", name + "_mean", name + "_deviation"}),
                    Pointwise(DoubleNear(1e-13), Numbers{std::ranges::min(values), std::ranges::max(values), mean,
                                                         std::sqrt(squares / static_cast<double>(paths - 1))}));
      }
    }
    EXPECT_THAT(rowOf(points, 11, {"failed", "x_count"}), ElementsAre(paths, 0));
    EXPECT_NE(points["status"][11], code(Status::ok));
  }
}

TEST(NoiseOptions, WhatCannotWorkIsRefusedByName) {
  const auto refusal = [](const std::string& model, const Options& options) {
    return messageOf([&] { sweep(Model::fromText(model), options); });
  };
  EXPECT_THAT(refusal(kLinear, {.axes = {Axis::rtol(1e-6)}}),
              HasSubstr("takes fixed steps; use --dt or --steps in place of --rtol"));
  EXPECT_THAT(refusal(kLinear, {.method = "bdf2"}), HasSubstr("bdf2 cannot take noise"));
  EXPECT_THAT(refusal(kLinear, {.axes = {Axis::tEnd(-1)}}), HasSubstr("cannot run backwards"));
  EXPECT_THAT(refusal(kLinear, {.paths = 0}), HasSubstr("--paths must be from 1"));
  EXPECT_THAT(refusal(kLinear, {.exact = {"x=ran(1)"}}), HasSubstr("only a wiener name"));
  EXPECT_THAT(refusal("x'=-x", {.paths = 2}), HasSubstr("needs a model with noise"));
  EXPECT_THAT(refusal("wiener a,b\nx'=y*a\ny'=b", {.method = "theta-milstein"}),
              HasSubstr("depends on y, which another source drives"));
  EXPECT_THAT(refusal("x'=a\npar a=ran(1)", {}), HasSubstr("cannot be random"));
  EXPECT_THAT(refusal("x'=delay(x,1)\nx(0)=ran(1)", {}), HasSubstr("a history cannot be random"));
  EXPECT_THAT(messageOf([] { converge(Model::fromText("x'=ran(1)")); }),
              HasSubstr("write the noise of the rates with wiener"));
  EXPECT_THAT(messageOf([] { converge(Model::fromText(kLinear), {{.axes = {Axis::dt("0.5,0.3")}}}); }),
              HasSubstr("does not divide the run"));
  EXPECT_THAT(messageOf([] { stability({.method = "ab2", .noise = true}); }),
              HasSubstr("takes noise, and ab2 does not"));
}

TEST(NoiseOptions, AFilesAdaptiveMethodRunsAtFixedStepsWithAWarning) {
  Messages said;
  const Report report =
      inspect(Model::fromText("wiener w\nx'=x*w\n@ meth=cvode,dt=0.25"), {.compute = {"cpu"}}, {}, said.monitor);
  EXPECT_THAT(report.text, HasSubstr("fixed steps, f64, with Stratonovich's noise"));
  EXPECT_THAT(said.text, HasSubstr("warning: noise takes fixed steps, so meth=cvode runs at the model's dt = 0.25"));
}

}  // namespace
}  // namespace thetasweep::test
