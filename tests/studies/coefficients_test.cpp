// Coefficients as axes, and lists of methods.
#include <nlohmann/json.hpp>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const char* const kDecay = "par k=1\nx'=-k*x\ninit x=1\n@ total=1";
const char* const kCurved = "x'=-2*t*x^2\ninit x=1\n@ total=1";

std::string sdirk() { return sourcePath("examples/methods/sdirk.json"); }

double growthOfSdirk(double g, double z) {
  return (1 + (1 - 2 * g) * z + (0.5 - 2 * g + g * g) * z * z) / ((1 - g * z) * (1 - g * z));
}

TEST(Coefficients, MapTheAStableRangeAndTheOrderOfAFamily) {
  const double root = std::sqrt(3) / 6;
  const Table rows = analyse({sdirk(), {}, {{"g", {0, 0.5 - root, 0.249, 0.25, 0.5, 0.5 + root, 3}}}}).table;
  EXPECT_THAT(rows["a_stable"], ElementsAre(0, 0, 0, 1, 1, 1, 1));
  EXPECT_THAT(rows["order"], ElementsAre(2, 3, 2, 2, 2, 3, 2));
  EXPECT_EQ(rows["real_interval"][0], -2);
  EXPECT_EQ(rows["real_interval"][3], -INFINITY);
  EXPECT_TRUE(nlohmann::json::parse(method(sdirk()).json)["l_stable"]);
  EXPECT_EQ(nlohmann::json::parse(analyse({sdirk(), {}, {{"G", "(3+sqrt(3))/6"}}}).report.json)["order"], 3);
  EXPECT_THAT(analyse({"theta", "0:1:5"}).table["a_stable"], ElementsAre(0, 0, 1, 1, 1));
}

TEST(Coefficients, AreRefusedWithTheirCause) {
  const auto messageFor = [](const std::string& file, const std::string& name = "g") {
    return messageOf([&] { analyse({file, {}, {{name, {1, 0}}}}); });
  };
  EXPECT_THAT(messageFor(sdirk(), "h"), HasSubstr("uses no coefficient 'h'; it has g"));
  EXPECT_THAT(messageFor("rk4"), HasSubstr("rk4 uses no coefficient"));
  EXPECT_THAT(messageFor(R"({"a": [["g"]], "b": [1]})"), HasSubstr("unknown name 'g'"));
  EXPECT_THAT(messageFor(R"({"coefficients": {"g": "2*g"}, "a": [["g"]], "b": [1]})"), HasSubstr("in terms of itself"));
  EXPECT_THAT(messageFor(R"({"coefficients": {"g": 1}, "a": [["1/g"]], "b": [1]})"), HasSubstr("at g = 0: entry 1"));
  EXPECT_THAT(messageOf([] {
                sweep(Model::fromText(kDecay), {.method = sdirk(), .axes = {Axis::coefficient("g", "0:1:2e6")}});
              }),
              HasSubstr("limited to"));
}

ON_BOTH_BACK_ENDS(CoefficientAxes);

TEST_P(CoefficientAxes, GiveEachTrajectoryItsOwnMethod) {
  for (const Spec& values : {Spec{0.7, 0, 0.25, 0.7, 1e-9}, Spec("0.1:2:37:log"), Spec("uniform:0:1")}) {
    Options options{.method = sdirk(),
                    .axes = {Axis::vary("k", {1, 7}), Axis::coefficient("g", values), Axis::steps(4)}};
    if (values.value == Spec("uniform:0:1").value) options.samples = 50;
    const Table rows = run(kDecay, options);
    for (std::size_t row = 0; row < rows.rows(); ++row)
      ASSERT_NEAR(rows["x"][row], std::pow(growthOfSdirk(rows["g"][row], -rows["k"][row] / 4), 4), 1e-13) << row;
  }
}

TEST_P(CoefficientAxes, NeedNoNewKernel) {
  const auto sourceAt = [](double g) {
    return kernelSource(Model::fromText(kDecay), here(Options{.method = sdirk(), .axes = {Axis::coefficient("g", g)}}));
  };
  EXPECT_EQ(sourceAt(0), sourceAt(0.3));
}

TEST_P(CoefficientAxes, ShowTheOrdersOfEveryFamily) {
  const double best = 0.5 + std::sqrt(3) / 6;
  const std::string rosenbrock =
      R"({"coefficients": {"g": 1}, "a": [[], ["2/3"]], "gamma": [["g"], ["-4*g/3", "g"]], "b": [0.25, 0.75]})";
  const std::string twoSteps = R"({"coefficients": {"g": 0}, "alpha": [1, -1, 0], "beta": ["g", "3/2-2*g", "g-1/2"]})";
  const std::string full = R"({"coefficients": {"g": 0}, "a": [[0.25, "1/4-g"], ["1/4+g", 0.25]], "b": [0.5, 0.5]})";
  for (const auto& [family, values, orders] :
       std::vector<std::tuple<std::string, Spec, Numbers>>{{sdirk(), {0.4, best}, {2, 3}},
                                                           {rosenbrock, {0.4, best}, {2, 3}},
                                                           {twoSteps, {0, 5.0 / 12}, {2, 3}},
                                                           {full, {0, best - 0.5}, {2, 4}}}) {
    const Table rows = converge(Model::fromText(kCurved),
                                here(ConvergeOptions{{.method = family,
                                                      .axes = {Axis::coefficient("g", values), Axis::steps({100, 200})},
                                                      .exact = {"x=1/(1+t^2)"}}}));
    EXPECT_THAT((Numbers{rows["order"][1], rows["order"][3]}), Pointwise(DoubleNear(0.15), orders)) << family;
  }
}

TEST_P(CoefficientAxes, AreLayersOfARegion) {
  const Table rows =
      stability(
          here(StabilityOptions{
              .method = sdirk() + ",euler", .at = {{-3, 0}}, .measured = true, .coefficient = {{"g", {0.1, 0.6}}}}))
          .table;
  EXPECT_THAT(rows["growth"],
              Pointwise(DoubleNear(1e-12), {std::abs(growthOfSdirk(0.1, -3)), std::abs(growthOfSdirk(0.6, -3)), 2.0}));
  EXPECT_LT(std::ranges::max(rows["difference"]), 1e-12);
}

ON_BOTH_BACK_ENDS(MethodLists);

TEST_P(MethodLists, AreTheFirstAxisOfASweep) {
  Options options{
      .method = sdirk() + ",trapezoid,theta",
      .axes = {Axis::theta({0, 1}), Axis::coefficient("g", {0.1, 0.6}), Axis::vary("k", "1:9:33"), Axis::steps(4)}};
  const Table rows = run(kDecay, options);
  EXPECT_THAT(rows.shape, ElementsAre(3, 2, 2, 33));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const std::string name = textOf(rows, "method", row);
    const double z = -rows["k"][row] / 4;
    const double theta = name == "theta" ? rows["theta"][row] : 0.5;
    const double growth =
        name == "sdirk.json" ? growthOfSdirk(rows["g"][row], z) : (1 + (1 - theta) * z) / (1 - theta * z);
    ASSERT_NEAR(rows["x"][row], std::pow(growth, 4), 1e-13) << row;
  }
  options.shard = 1;
  options.shards = 2;
  EXPECT_THAT(run(kDecay, options)["x"], Pointwise(SameBits(), Numbers(rows["x"].begin() + 198, rows["x"].end())));
  options.shards = 1;
  options.shard = 0;
  options.best = "x:1";
  EXPECT_EQ(run(kDecay, options)["x"][0], std::ranges::min(rows["x"]));
}

TEST(MethodListsInConverge, StandAtEveryValueOfACoefficientThatTheyLack) {
  const Table rows = unstack(
      converge(Model::fromText(kCurved), {{.method = "rk4," + sdirk(),
                                           .axes = {Axis::coefficient("g", {0.3, 0.4, 0.5}), Axis::steps({100, 200})},
                                           .exact = {"x=1/(1+t^2)"}}}));
  EXPECT_THAT(rows.shape, ElementsAre(2, 3, 2));
  EXPECT_THAT(rowOf(rows, 5, {"g", "order"}), Pointwise(DoubleNear(0.1), {0.5, 4.0}));
}

}  // namespace
}  // namespace thetasweep::test
