// Methods that are implicit in the terms that a model marks as stiff.
#include <complex>
#include <nlohmann/json.hpp>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// Ascher, Ruuth and Spiteri's pair (2,2,2), of order 2.
const char* const kArs = R"json(ars{"coefficients": {"g": "1-sqrt(2)/2", "d": "1-1/(2*g)"},
  "a": [[0], [0, "g"], [0, "1-g", "g"]], "b": [0, "1-g", "g"],
  "a_explicit": [[], ["g"], ["d", "1-d"]], "b_explicit": ["d", "1-d", 0]})json";
// The trapezoid rule with Heun's method, and Euler's for the error.
const char* const kWithEstimate = R"({"a": [[0], [0.5, 0.5]], "b": [0.5, 0.5], "b_embedded": [0, 1],
  "a_explicit": [[], [1]], "b_explicit": [0.5, 0.5]})";

// x = cos t, for any k.
const char* const kForced = "par k=1\nx'=2*(stiff(-k*(x^3-cos(t)^3))/2+x-cos(t))-sin(t)\ninit x=1\n@ total=1";

TEST(StiffMarks, ChangeNothingForOtherMethods) {
  const auto sourceOf = [](const char* model) { return kernelSource(Model::fromText(model), {.method = "rodas4"}); };
  const auto resultOf = [](const char* model) { return sweep(Model::fromText(model), {.method = "rk4"})["x"][0]; };
  EXPECT_EQ(resultOf("x'=stiff(-x)/3+stiff(2)\n@ total=1"), resultOf("x'=-x/3+2\n@ total=1"));
  EXPECT_THAT(sourceOf("x'=stiff(-x)"), testing::Not(HasSubstr("struct Stiff")));
  EXPECT_NEAR(resultOf("par stiff=2\nx'=stiff\n@ total=1"), 2, 1e-14) << "the name stays free";
}

TEST(Imex, RefusesWhatItCannotSplit) {
  const auto messageFor = [](const char* model) {
    return messageOf([&] { sweep(Model::fromText(model), {.method = "imex-theta"}); });
  };
  EXPECT_THAT(messageFor("x'=-x"), HasSubstr("stiff(...), and it has none"));
  EXPECT_THAT(messageFor("wiener w\nx'=stiff(-x+w)"), HasSubstr("takes noise explicitly"));
  EXPECT_THAT(messageFor("x'=stiff(-z)\n0=z-x\nsolv z=1"), HasSubstr("partly explicit"));
}

TEST(Imex, HasAnOrderOnlyWhereItsPartsFitTogether) {
  EXPECT_EQ(nlohmann::json::parse(method(kArs).json)["order"], 2);
  // Each part has order 2, but their nodes differ.
  const char* apart = R"({"a": [[0], [0.5, 0.5]], "b": [0.5, 0.5], "a_explicit": [[], [0.5]], "b_explicit": [0, 1]})";
  EXPECT_EQ(nlohmann::json::parse(method(apart).json)["order"], 1);
  EXPECT_EQ(nlohmann::json::parse(method("imex-theta", 1).json)["explicit_real_interval"], -2);
}

ON_BOTH_BACK_ENDS(ImexSteps);

TEST_P(ImexSteps, FollowTheirFormulaWithTheirSensitivities) {
  const Table rows = run("par k=1\nx'=stiff(k)*(-x)-3*x\ninit x=1\n@ total=1",
                         {.method = "imex-theta",
                          .axes = {Axis::theta({0, 0.5, 1, 2}), Axis::vary("k", {1, 1e4}), Axis::steps(5)},
                          .check = false,
                          .sensitivity = {"k"}});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double theta = rows["theta"][row];
    const std::complex<double> w = -std::complex(rows["k"][row], 1e-30) / 5.0;  // a complex step gives the derivative
    const std::complex<double> growth = (0.4 + (1 - theta) * w) / (1.0 - theta * w);
    const std::complex<double> x = growth * growth * growth * growth * growth;
    EXPECT_THAT(rowOf(rows, row, {"x", "x_by_k"}), Pointwise(RelativelyNear(1e-10), {x.real(), x.imag() * 1e30}))
        << row;
  }
}

TEST_P(ImexSteps, HaveTheirOrders) {
  for (const auto& [name, order] : {std::pair{"imex-theta", 1}, {kArs, 2}}) {
    const Table rows =
        converge(Model::fromText(kForced),
                 here(ConvergeOptions{{.method = name, .axes = {Axis::steps({200, 400})}, .exact = {"x=cos(t)"}}}));
    EXPECT_NEAR(rows["order"][1], order, 0.05) << name;
  }
}

TEST_P(ImexSteps, AdaptWithoutFeelingTheStiffness) {
  for (const char* name : {kArs, kWithEstimate}) {
    const Table rows = run(
        kForced, {.method = name, .axes = {Axis::rtol(1e-4)}, .set = {{"k", 1e6}}, .saveAt = "0:1:8", .check = false});
    for (std::size_t row = 0; row < 8; ++row) EXPECT_NEAR(rows["x"][row], std::cos(rows["t"][row]), 1e-3) << name;
    EXPECT_LT(rows["steps"][0], 1e4) << name << "; an explicit method needs a million";
  }
}

TEST_P(ImexSteps, HaveARegionInThePlaneOfTheExplicitPart) {
  const auto regionOf = [](const char* name, std::optional<Spec> theta) {
    return stability(here(StabilityOptions{.method = name,
                                           .theta = std::move(theta),
                                           .re = {{-6, 4}},
                                           .im = {{-5, 5}},
                                           .size = {{60, 60}},
                                           .measured = true,
                                           .hmu = -3}))
        .table;
  };
  const Table disc = regionOf("imex-theta", 1);  // |1 + z| < 4
  EXPECT_NEAR(disc["stable_area"][0], 16 * std::numbers::pi, 0.5);
  EXPECT_LT(disc["max_difference"][0], 1e-12);
  EXPECT_LT(regionOf(kArs, {})["max_difference"][0], 1e-12);
}

}  // namespace
}  // namespace thetasweep::test
