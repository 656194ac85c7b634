// Axes, columns, summaries, and results that do not depend on how the work is cut.
#include <numeric>

#include "kernels/noise/philox.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const char* const kDrift = "x'=a+b\npar a,b\n@ total=1,dt=1,meth=euler";

double meanOf(const Numbers& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double deviationOf(const Numbers& values) {
  double squares = 0;
  const double mean = meanOf(values);
  for (const double value : values) squares += (value - mean) * (value - mean);
  return std::sqrt(squares / static_cast<double>(values.size() - 1));
}

ON_BOTH_BACK_ENDS(Axes);

TEST_P(Axes, MultiplyWithTheLastFastest) {
  const Table rows =
      run(kDrift, {.axes = {Axis::vary("A", "-1/2,3"), Axis::vary("x", "0:1:11"), Axis::dt("0.001:0.1:3:log")}});
  EXPECT_THAT(namesOf(rows), ElementsAre("a", "x_init", "dt", "t", "x", "status", "steps", "rejected", "newton"));
  EXPECT_THAT(rows.shape, ElementsAre(2, 11, 3));
  EXPECT_THAT(rowOf(rows, 10, {"a", "x_init", "dt", "steps"}), ElementsAre(-0.5, 0.3, 0.01, 100));
  for (std::size_t row = 0; row < rows.rows(); ++row)
    EXPECT_NEAR(rows["x"][row], rows["x_init"][row] + rows["a"][row], 1e-12);
  const Table decades = run(kDrift, {.axes = {Axis::vary("a", "1e-100:1e100:201:log")}});
  for (int i = 0; i <= 200; ++i) EXPECT_NEAR(std::log10(decades["a"][i]), i - 100, 1e-13);
}

TEST_P(Axes, RandomOnesHaveTheirDistributionsAndFormOneAxis) {
  Options options{
      .axes = {Axis::vary("a", "normal:3:2"), Axis::vary("b", "uniform:-1:5"), Axis::vary("x", "loguniform:1:100")},
      .samples = 20'001};
  const Table rows = run(kDrift, options);
  EXPECT_THAT(rows.shape, ElementsAre(20'001));
  EXPECT_THAT((Numbers{meanOf(rows["a"]), deviationOf(rows["a"]), meanOf(rows["b"]), deviationOf(rows["b"])}),
              Pointwise(DoubleNear(0.05), Numbers{3, 2, 2, std::sqrt(3)}));
  EXPECT_NEAR(meanOf(rows["x_init"]), 99 / std::log(100), 0.6);
  Numbers sum(rows.rows());
  std::transform(rows["a"].begin(), rows["a"].end(), rows["b"].begin(), sum.begin(), std::plus());
  EXPECT_NEAR(deviationOf(sum), std::sqrt(4 + 3), 0.05) << "a and b are independent";
  options.samples = 5;
  EXPECT_EQ(run(kDrift, options)["a"][4], rows["a"][4]);
  options.seed = 1;
  EXPECT_NE(run(kDrift, options)["a"][4], rows["a"][4]);
}

TEST_P(Axes, IndicesPastTwoToThe32WorkThroughAShard) {
  const Table rows = run(kDrift, {.axes = {Axis::vary("a", "0:999999:1e6"), Axis::vary("b", "0:99999:1e5")},
                                  .shard = 999'999'998,
                                  .shards = 1'000'000'000});
  ASSERT_EQ(rows.rows(), 100);
  EXPECT_THAT(rowOf(rows, 99, {"a", "b", "x"}), ElementsAre(999'999, 99'899, 999'999 + 99'899));
}

TEST_P(Axes, ColumnsGiveWayToTheModelsNames) {
  const Table rows = run("Status'=theta\npar theta=1\naux steps=2\naux status=3\naux t=4",
                         {.axes = {Axis::vary("theta", 1), Axis::theta({0, 1}), Axis::steps({1, 2})}});
  EXPECT_THAT(namesOf(rows), ElementsAre("theta", "solver_theta", "solver_steps", "t", "Status", "steps", "status_aux",
                                         "t_aux", "solver_status", "steps_taken", "rejected", "newton"));
}

TEST_P(Axes, ATableIsOneAxisAndCarriesItsLabels) {
  Messages said;
  const Table rows =
      sweep(Model::fromText(kDrift),
            here(Options{.axes = {Axis::table(writeFile("p.csv", "name,A,x,bb\nlow,1,10,7\nhigh,2,20,8\n")),
                                  Axis::vary("b", {0, 100})}}),
            {}, said.monitor);
  EXPECT_THAT(rows["x"], ElementsAre(11, 111, 22, 122));
  EXPECT_EQ(textOf(rows, "name", 2), "high");
  EXPECT_THAT(said.text, HasSubstr("'bb' (did you mean 'b'?)"));
}

ON_BOTH_BACK_ENDS(Chunks);

TEST_P(Chunks, NeverChangesABit) {
  const Model model = Model::fromText("x'=y\ny'=mu*(1-x^2)*y-sin(x)*exp(-x^2/9)\npar mu\ninit x=2\n@ total=1");
  for (Options options :
       {Options{.axes = {Axis::vary("mu", "0:30:67"), Axis::theta({0, 0.5, 1}), Axis::dt({0.5, 0.03, 0.1})}},
        Options{
            .method = "rodas4", .axes = {Axis::vary("mu", "loguniform:0.1:100"), Axis::rtol(1e-3)}, .samples = 603}}) {
    const Table whole = run(model, options);
    options.compute.threads = 3;
    options.shards = 7;
    std::size_t row = 0;
    for (options.shard = 0; options.shard < options.shards; ++options.shard) {
      const Table part = run(model, options);
      for (std::size_t i = 0; i < part.rows(); ++i, ++row)
        ASSERT_THAT(rowOf(part, i), Pointwise(SameBits(), rowOf(whole, row))) << row;
    }
    EXPECT_EQ(row, 603);
    options.shards = 603;
    options.shard = 401;
    EXPECT_THAT(rowOf(run(model, options), 0), Pointwise(SameBits(), rowOf(whole, 401)));
  }
}

TEST_P(Chunks, ASprintThatFailsKeepsTheLastGoodState) {
  const Table rows = run("y'=y^2\ninit y=1",
                         {.method = "euler", .axes = {Axis::vary("y", {1, 0.01}), Axis::dt(0.003), Axis::tEnd(3)}});
  double y = 1;
  double steps = 0;
  for (; std::isfinite(std::fma(0.003, y * y, y)); ++steps) y = std::fma(0.003, y * y, y);
  EXPECT_THAT(rowOf(rows, 0, {"t", "y", "status", "steps"}),
              Pointwise(RelativelyNear(1e-6), Numbers{steps * 0.003, y, code(Status::diverged), steps}));
  EXPECT_THAT(rowOf(rows, 1, {"status", "steps"}), ElementsAre(0, 1000));
}

TEST_P(Chunks, ASummaryHasTheStatisticsOfTheRowsThatDidNotFail) {
  const char* model = "x'=sqrt(a)\npar a\ninit x=1e9\n@ total=1,dt=1,meth=euler";
  Options options{.axes = {Axis::vary("a", "-1:4:5001")}};
  const Table rows = run(model, options);
  Numbers good(rows["x"].begin() + 1000, rows["x"].end());
  for (double& value : good) value -= 1e9;
  options.summary = true;
  const Table summary = run(model, options);
  EXPECT_EQ(textOf(summary, "column", 2), "x");
  EXPECT_THAT(rowOf(summary, 2, {"count", "min", "max", "mean", "deviation"}),
              Pointwise(RelativelyNear(1e-7), Numbers{4001, 1e9, 1e9 + 2, 1e9 + meanOf(good), deviationOf(good)}));
  EXPECT_EQ(textOf(summary, "column", summary.rows() - 1), "status:diverged");
  EXPECT_EQ(summary["count"].back(), 1000);

  options = {.axes = {Axis::vary("a", {1, 3})}, .saveAt = "1,0.5", .summary = true};
  EXPECT_THAT(rowOf(run(kDrift, options), 2, {"t", "count", "min", "max", "mean"}), ElementsAre(0.5, 2, 0.5, 1.5, 1));
}

TEST(BackEnds, AgreeToTheBitWhereNoMathsLibraryIsInvolved) {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("fma")) GTEST_SKIP();
#endif
  if (!expectsGpu()) GTEST_SKIP();
  for (Options options : {Options{.axes = {Axis::vary("k1", "0.01:0.1:131"), Axis::theta({0.6, 1}), Axis::steps(20)}},
                          Options{.method = "rodas5p", .axes = {Axis::vary("k1", "0.01:0.1:33")}}}) {
    options.compute.device = "cpu";
    const Table cpu = sweep(example("robertson"), options);
    options.compute.device = "cuda";
    const Table gpu = sweep(example("robertson"), options);
    for (const Column& column : cpu.columns)
      EXPECT_THAT(gpu[column.name], Pointwise(SameBits(), column.values)) << column.name;
  }
}

class VectorWidth : public testing::TestWithParam<std::tuple<const char*, const char*>> {
  void TearDown() override { unsetenv("THETASWEEP_SIMD"); }
};
INSTANTIATE_TEST_SUITE_P(, VectorWidth,
                         testing::Combine(testing::Values("avx512", "avx2", "sse2", "neon"),
                                          testing::Values("f64", "f32")));

TEST_P(VectorWidth, GivesTheClosedFormInEveryLane) {
  const auto [set, precision] = GetParam();
  setenv("THETASWEEP_SIMD", set, 1);
  if (messageOf([] { devices(); }).starts_with("THETASWEEP_SIMD")) GTEST_SKIP() << "this processor lacks " << set;
  const Model model = Model::fromText(
      "x'=-a*x^2\ny'=9*x-y\nr'=0\npar a\ninit x=1,r=ran(1)\naux "
      "all=exp(x)+ln(x)+sin(a)+x^a+flr(a)+mod(a,0.7)+sqrt(x)+max(a,2)");
  const Table rows = sweep(model, {.axes = {Axis::vary("a", "0.53:3.53:71"), Axis::rtol(1e-6), Axis::tEnd(1)},
                                   .precision = precision,
                                   .compute = {"cpu"},
                                   .paths = 3});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    EXPECT_NEAR(rows["r"][row], kernel::randomBlock(0, static_cast<unsigned>(row % 3), 0, 0U, 0U).of[0] * 0x1p-32,
                1e-7);
    const double a = rows["a"][row];
    const double x = rows["x"][row];
    EXPECT_NEAR(x, 1 / (1 + a), 3e-5);
    EXPECT_NEAR(rows["all"][row],
                std::exp(x) + std::log(x) + std::sin(a) + std::pow(x, a) + std::floor(a) + std::fmod(a, 0.7) +
                    std::sqrt(x) + std::max(a, 2.0),
                std::string_view(precision) == "f32" ? 1e-5 : 1e-14);
  }
}

TEST(Options, MistakesNameTheirCauseAndRemedy) {
  const Model model = Model::fromText("x'=-rate*c*x\npar rate=1\nnumber c=2");
  const std::vector<std::pair<Options, std::string>> cases{
      {{.axes = {Axis::vary("rat", 1)}}, "did you mean 'rate'?"},
      {{.axes = {Axis::vary("rate", "0:1:0.1")}}, "counts the points"},
      {{.axes = {Axis::vary("rate", "0:1:5:log")}}, "same sign"},
      {{.axes = {Axis::vary("rate", "1,,2")}}, "a number is missing"},
      {{.axes = {Axis::vary("rate", "uniform:0:1")}}, "--samples N"},
      {{.axes = {Axis::vary("rate", 1)}, .set = {{"RATE", 2}}}, "given twice"},
      {{.axes = {Axis::vary("rate", "0:1:1e9"), Axis::vary("x", "0:1:1e9")}}, "limit"},
      {{.axes = {Axis::theta(-0.5)}}, "[0, 1000]"},
      {{.axes = {Axis::dt(0)}}, "must be positive"},
      {{.axes = {Axis::dt(1e-300)}}, "--max-steps"},
      {{.axes = {Axis::dt(0.1), Axis::rtol(0.1)}}, "choose one kind"},
      {{.method = "rk4", .axes = {Axis::theta(1)}}, "not with rk4"},
      {{.method = "bdf2", .axes = {Axis::rtol(0.1)}}, "takes fixed steps"},
      {{.method = "tsit"}, "did you mean 'tsit5'?"},
      {{.saveAt = 21}, "outside the run"},
      {{.features = {"mx:x"}}, "did you mean 'max'?"},
      {{.exact = {"x=x"}}, "not in the states"},
      {{.compute = {"gpu"}}, "unknown --device"},
      {{.shard = 2, .shards = 2}, "counts from 0"}};
  for (const auto& entry : cases) EXPECT_THAT(messageOf([&] { sweep(model, entry.first); }), HasSubstr(entry.second));
}

}  // namespace
}  // namespace thetasweep::test
