// Formulas that are 0 / 0 or overflow on the way to an ordinary value.
#include <fmt/format.h>

#include "host/problem/calculus.hpp"
#include "host/readers/document.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using Long = long double;

Long bernoulli(Long u) { return u == 0 ? 1 : u / std::expm1(u); }

// The sum of u^n / (first + stride n)!, which is what remains of an exponential or a wave.
Long tailOf(Long u, int first, int stride) {
  Long sum = 0;
  for (int n = 60; n >= 0; --n) sum = sum * u + 1 / std::tgamma(static_cast<Long>(first + stride * n + 1));
  return sum;
}

struct Removable {
  std::string formula;
  Long (*truth)(Long distance);  // of v from -40
};

const std::vector<Removable> kRemovables{
    {"0.1*(v+40)/(1-exp(-(v+40)/10))", [](Long d) { return bernoulli(-d / 10); }},
    {"(-4-0.1*v)/(exp(-0.1*v-4)-1)", [](Long d) { return bernoulli(-d / 10); }},
    {"a/(1-exp((half-v)/k))*(v-half)", [](Long d) { return 2 * 10 * bernoulli(-d / 10); }},
    {"(v+40)/(exp((v-half)/k)-1)", [](Long d) { return 10 * bernoulli(d / 10); }},
    {"w*(3-a*exp(-w/25))/(1-exp(-w/25))", [](Long d) { return 25 * bernoulli(-d / 25) * (3 - 2 * std::exp(-d / 25)); }},
    {"(3*w*exp(w/25)-a*w)/(5*exp(w/25)-5)", [](Long d) { return 5 * bernoulli(d / 25) * (3 * std::exp(d / 25) - 2); }},
    {"(exp(-a)-exp(-(a+w)))/w", [](Long d) { return std::exp(-2.0L) / bernoulli(-d); }},
    {"(1-exp(-w))/(-1+exp(a*w))", [](Long d) { return bernoulli(2 * d) / bernoulli(-d) / 2; }},
    {"w^2/sinh(w/k)^2", [](Long d) { return d == 0 ? 100 : std::pow(d / std::sinh(d / 10), 2); }},
    {"sin(a*w)/w+w/tanh(w)", [](Long d) { return d == 0 ? 3 : std::sin(2 * d) / d + d / std::tanh(d); }},
    {"ln(1+w/k)/w", [](Long d) { return d == 0 ? 0.1L : std::log1p(d / 10) / d; }},
    {"w/(exp(w/k)-exp(-w/k))", [](Long d) { return 5 / tailOf(d * d / 100, 1, 2); }},
    {"(v-far)/(1-exp(-w))", [](Long d) { return bernoulli(-d); }},
    {"(v-k)/(1-exp(-w))*w", [](Long d) { return (d - 50) * bernoulli(-d); }},
    {"1/w-1/(exp(w)-1)", [](Long d) { return tailOf(d, 2, 1) * bernoulli(d); }},
    {"(1-cos(a*w))/w^2", [](Long d) { return 4 * tailOf(-4 * d * d, 2, 2); }},
    {"(w-sin(w))/w^3", [](Long d) { return tailOf(-d * d, 3, 2); }},
    {"a/w-(1-exp(-a*w))/w^2", [](Long d) { return 4 * tailOf(-2 * d, 2, 1); }},
    {"1+1/tanh(w/k)-k/w",
     [](Long d) {
       return 1 + d / 10 * (tailOf(d * d / 100, 2, 2) - tailOf(d * d / 100, 3, 2)) / tailOf(d * d / 100, 1, 2);
     }},
    {"(sqrt(k+w)-sqrt(k))/w", [](Long d) { return 1 / (std::sqrt(10 + d) + std::sqrt(10.0L)); }}};

const Numbers kDistances{0, 1e-13, -1e-9, 1e-6, -1e-3, 0.05, -0.3, 0.9, -1.4, 2.9, 7};

Model removables() {
  std::string text = "v'=0\nw=v+40\npar a=2,half=-40,k=10,far=3\n";
  for (std::size_t i = 0; i < kRemovables.size(); ++i) text += fmt::format("aux f{}={}\n", i, kRemovables[i].formula);
  return Model::fromText(text);
}

TEST(Removables, HaveTheirSlopesAtAndNearTheSingularity) {
  problem::Problem read = readers::documentOf(removables())->problem;
  read.parameters.back().value = -40;
  for (std::size_t i = 0; i < kRemovables.size(); ++i) {
    const problem::Id slope = jacobian(read.graph, {read.auxes[i].value}).at(0).value;
    for (const double d : kDistances) {
      const auto truth =
          static_cast<double>((kRemovables[i].truth(d + 1e-5L) - kRemovables[i].truth(d - 1e-5L)) / 2e-5L);
      EXPECT_NEAR(evaluate(read.graph, slope, {0, {d - 40}, valuesOf(read.parameters)}), truth,
                  1e-9 * (1 + std::abs(truth)))
          << kRemovables[i].formula << " at " << d;
    }
  }
}

ON_BOTH_BACK_ENDS(Singularities);

TEST_P(Singularities, RemovableOnesHaveTheirLimits) {
  Numbers voltages = kDistances;
  for (double& v : voltages) v -= 40;
  for (const auto& [precision, tolerance] : {std::pair{"f64", 2e-13}, {"f32", 2e-4}}) {
    const Table rows = run(removables(), {.method = "euler",
                                          .axes = {Axis::vary("v", voltages), Axis::steps(1)},
                                          .set = {{"far", -40}},
                                          .precision = precision});
    for (std::size_t i = 0; i < kRemovables.size(); ++i) {
      for (std::size_t row = 0; row < rows.rows(); ++row) {
        const auto truth = static_cast<double>(kRemovables[i].truth(rows["v"][row] + 40.0L));
        EXPECT_NEAR(rows[fmt::format("f{}", i)][row], truth, tolerance * std::abs(truth))
            << kRemovables[i].formula << " at " << kDistances[row];
      }
    }
  }
  // With another half, the fourth has a true pole, and its zero is elsewhere.
  const Table moved = run(
      removables(), {.method = "euler", .axes = {Axis::vary("v", {-40, -35}), Axis::steps(1)}, .set = {{"half", -30}}});
  EXPECT_THAT(moved["f3"], Pointwise(DoubleNear(1e-13), Numbers{0, 5 / std::expm1(-0.5)}));
}

TEST_P(Singularities, LimitsHoldInAnyUnits) {
  const char* model = "x'=0\naux f=s/v-1/(exp(v/s)-1)\naux g=(1-cos(v/s))/v^2*s^2\npar s,v\n@ meth=euler,total=1,dt=1";
  for (const double s : {1e-40, 1e20, 1e40}) {
    const Table rows = run(model, {.axes = {Axis::vary("v", {0, 1e-7 * s, 3 * s})}, .set = {{"s", s}}});
    EXPECT_THAT(rows["f"], Pointwise(DoubleNear(1e-13), Numbers{0.5, 0.5 - 1e-7 / 12, 1.0 / 3 - 1 / std::expm1(3)}));
    EXPECT_THAT(rows["g"], Pointwise(DoubleNear(1e-13), Numbers{0.5, 0.5, (1 - std::cos(3)) / 9}));
  }
}

// x feeds on y and z, which die out, and grows by 30 orders of magnitude. Its rounding errors must not reach them.
TEST_P(Singularities, AHugeStateStaysOutOfTinyOnes) {
  const char* model = "y'=-y/4\nz'=y-z/2\nx'=0.7*x+x*y-x*z\ninit x=1,y=1\n@ total=100";
  const Table rows = run(model, {.method = "rodas5p", .axes = {Axis::rtol(1e-8), Axis::atol(1e-20)}});
  EXPECT_THAT(rowOf(rows, 0, {"x", "y", "z"}),
              Pointwise(RelativelyNear(1e-6), Numbers{std::exp(66), std::exp(-25), 4 * std::exp(-25)}));
  EXPECT_LT(rows["steps"][0], 2000);
}

TEST_P(Singularities, AnUndefinedSlopeSpoilsNoOtherTerm) {
  const char* model =
      "x'=-200*(x+1)+1/(1+exp(-x/0.001))+atan(exp(-2000*x))-pi/2\nc'=1-100*c+sqrt(u*c)\npar u=0\ninit x=-2,c=1\n@ "
      "total=1,dt=0.05";
  for (const char* method : {"rodas5p", "backward-euler"}) {
    const Table rows = run(model, {.method = method, .axes = {Axis::dt(0.05)}});
    EXPECT_THAT(rowOf(rows, 0, {"x", "c", "status"}), Pointwise(DoubleNear(1e-9), Numbers{-1, 0.01, 0})) << method;
  }
}

}  // namespace
}  // namespace thetasweep::test
