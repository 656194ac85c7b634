// Sums over a constant matrix, which stay loops from the model's text to its kernel.
#include <fmt/ranges.h>

#include <random>

#include "host/readers/document.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

ON_BOTH_BACK_ENDS(RowSums);

constexpr int kCells = 40;

std::size_t loopsIn(const Model& model) { return readers::documentOf(model)->problem.graph.sums.size(); }

// x' = sum of w sin(x_j - x_i - phase - lag) - k x_i. One row and one column are empty.
struct Ring {
  explicit Ring(unsigned seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> uniform(-0.1, 0.2);
    network.ofEntries.resize(2);
    for (int i = 0; i < kCells; ++i) {
      for (int j = 0; j < kCells; ++j) {
        if (i == 3 || j == 5 || random() % 5 == 0) continue;
        network.columns.push_back(j);
        for (Numbers& values : network.ofEntries) values.push_back(uniform(random));
      }
      network.starts.push_back(static_cast<int>(network.columns.size()));
    }
  }

  Model model() const {
    ModelBuilder builder;
    const Expression phase = builder.parameter("phase", 0.3);
    const Expression k = builder.parameter("k", 0.5);
    std::vector<Expression> x;
    x.reserve(kCells);
    for (int i = 0; i < kCells; ++i) x.push_back(builder.state(fmt::format("x{}", i), std::cos(i)));
    Network filled = network;
    filled.ofColumns = {x};
    filled.ofRows = {x, std::vector(kCells, phase)};
    const auto pull = Expression::sums(filled, [](const auto& a) { return a[0] * sin(a[2] - a[3] - a[4] - a[1]); });
    for (int i = 0; i < kCells; ++i) builder.rate(x[i], pull[i] - k * x[i]);
    return Model::fromText(fmt::format("#@ array x {}\n{}@ total=1", kCells, builder.text()));
  }

  // By Heun's method.
  Numbers end(double phase, double k, int steps, double first = 1) const {
    const auto rates = [&](const Numbers& x) {
      Numbers f(kCells);
      for (int i = 0; i < kCells; ++i) {
        f[i] = -k * x[i];
        for (int e = network.starts[i]; e < network.starts[i + 1]; ++e)
          f[i] += network.ofEntries[0][e] * std::sin(x[network.columns[e]] - x[i] - phase - network.ofEntries[1][e]);
      }
      return f;
    };
    Numbers x(kCells);
    for (int i = 0; i < kCells; ++i) x[i] = i == 0 ? first : std::cos(i);
    for (int step = 0; step < steps; ++step) {
      const Numbers before = rates(x);
      Numbers guess = x;
      for (int i = 0; i < kCells; ++i) guess[i] += before[i] / steps;
      const Numbers after = rates(guess);
      for (int i = 0; i < kCells; ++i) x[i] += (before[i] + after[i]) / (2 * steps);
    }
    return x;
  }

  Network network{{0}, {}};
};

TEST_P(RowSums, ComputeWhatTheTermsSay) {
  for (const auto& [seed, precision, tolerance] :
       {std::tuple{1U, "f64", 1e-13}, {2U, "f64", 1e-13}, {3U, "f32", 1e-5}}) {
    const Ring ring(seed);
    ASSERT_EQ(loopsIn(ring.model()), 1);
    const Table rows = run(ring.model(), {.method = "heun",
                                          .axes = {Axis::steps(3), Axis::vary("phase", "0,1")},
                                          .precision = precision,
                                          .check = false,
                                          .columns = {"x"}});
    for (const int phase : {0, 1})
      EXPECT_THAT(rowOf(rows, phase), Pointwise(DoubleNear(tolerance), ring.end(phase, 0.5, 3)));
  }
}

TEST_P(RowSums, HaveDerivativesInBothModes) {
  const Ring ring(1);
  const auto misfit = [&](double phase, double k, double first) {
    const Numbers x = ring.end(phase, k, 3, first);
    return std::pow(x[7] - 2, 2) + std::pow(x[20], 2);
  };
  constexpr double kStep = 1e-5;
  const Numbers expected{(misfit(0.3 + kStep, 0.5, 1) - misfit(0.3 - kStep, 0.5, 1)) / (2 * kStep),
                         (misfit(0.3, 0.5 + kStep, 1) - misfit(0.3, 0.5 - kStep, 1)) / (2 * kStep),
                         (misfit(0.3, 0.5, 1 + kStep) - misfit(0.3, 0.5, 1 - kStep)) / (2 * kStep)};
  for (const char* mode : {"forward", "reverse"}) {
    const Table rows =
        run(ring.model(), {.method = "heun",
                           .axes = {Axis::steps(3)},
                           .check = false,
                           .data = std::vector<Column>{{"t", {}, {1}}, {"x7", {}, {2}}, {"x20", {}, {0}}},
                           .gradient = {"phase", "k", "x0"},
                           .gradientMode = mode});
    EXPECT_THAT(rowOf(rows, 0, {"misfit_by_phase", "misfit_by_k", "misfit_by_x0"}),
                Pointwise(DoubleNear(1e-8), expected))
        << mode;
  }
}

// With `one`, the weights follow a parameter, so every term is written out.
Model networkWith(const std::string& lines, const std::string& one) {
  return Model::fromText(
      fmt::format("number n={}\npar one=1,p=0.7\ntable w % n*n 0 n*n-1 {}*(1.2+sin(t))/n\n"
                  "x[0..n-1](0)=1+0.5*cos([j])\n@ total=1\n{}",
                  kCells, one, lines));
}

using AmongFeatures = testing::TestWithParam<std::tuple<const char*, Options, bool>>;

TEST_P(AmongFeatures, LoopsGiveWhatPlainSumsGive) {
  auto [lines, options, isLoop] = GetParam();
  options.check = false;
  const Model model = networkWith(lines, "1");
  const Table plain = sweep(networkWith(lines, "one"), options);
  const Table rows = sweep(model, options);
  const problem::Problem& read = readers::documentOf(model)->problem;
  EXPECT_EQ(std::ranges::any_of(read.graph.reachable(read.rates()),
                                [&](problem::Id id) { return read.graph[id].op == problem::Op::row; }),
            isLoop);
  EXPECT_THAT(rowOf(rows, 0), Pointwise(DoubleNear(1e-7), rowOf(plain, 0)));
}

INSTANTIATE_TEST_SUITE_P(
    , AmongFeatures,
    testing::ValuesIn(std::vector<AmongFeatures::ParamType>{
        {"special a=mmult(n,n,w,x0)\nr[0..n-1]=tanh(a([j]))\nspecial b=mmult(n,n,w,r0)\nx[0..n-1]'=b([j])-x[j]\naux "
         "z=a(2)",
         {.method = "theta"},
         true},
        {"f(a,b)=heav(a-1)*sqrt(b)/p\nspecial k=fmmult(n,n,w,x0,x0,f)\nx[0..n-1]'=heav(k([j])-0.9)-x[j]/4",
         {.method = "tsit5"},
         true},
        {"special k=mmult(n,n,w,x0)\nx[0..n-1]'=-1/(k([j])-0.5)", {.method = "rk4"}, true},
        {"special k=mmult(n,n,w,x0)\nx[0..n-1]'=k([j])\nglobal 1 k(1)-2 {x1=k(2)}",
         {.method = "rk4", .sensitivity = {"x3"}},
         true},
        {"c[0..n-1]=p*[j]\nspecial k=mmult(n,n,w,c0)\nx[0..n-1]'=k([j])/x[j]",
         {.method = "rk4", .sensitivity = {"p"}},
         true},
        {"f(a,b)=abs(a-b)\nspecial k=fmmult(n,n,w,x0,x0,f)\nx[0..n-1]'=k([j])", {.method = "euler"}, false},
        {"f(a,b)=delay(a,p)\nspecial k=fmmult(n,n,w,x0,x0,f)\nx[0..n-1]'=k([j])\n@ delay=1",
         {.method = "euler"},
         false}}));

TEST(Loops, TakeNodesForTheirCellsAndNotForTheirEntries) {
  const auto nodesAt = [](int n) {
    const Numbers ones(static_cast<std::size_t>(n) * n, 1);
    const Model model = Model::fromText(
        fmt::format("table w = {1}\nspecial k=fmmult({0},{0},w,x1,x1,f)\nf(a,b)=sin(a-b)\nx[1..{0}]'=k([j]-1)", n,
                    fmt::join(ones, ",")));
    return static_cast<double>(readers::documentOf(model)->problem.graph.size());
  };
  EXPECT_LT(nodesAt(400), 4.5 * nodesAt(100));
}

TEST(Loops, ANetworkThatIsNoneIsRefused) {
  const auto errorOf = [](const Network& network, const std::function<Expression(Expression)>& term = std::identity()) {
    return messageOf([&] { Expression::sums(network, [&](const auto& lists) { return term(lists[0]); }); });
  };
  EXPECT_THAT(errorOf({{0, 2}, {0}, {{1}}}), HasSubstr("must rise from 0"));
  EXPECT_THAT(errorOf({{0, 1}, {1}, {}, {{1}}}), HasSubstr("in column 1"));
  EXPECT_THAT(errorOf({{0, 1}, {0}, {{1, 2}}}), HasSubstr("has 1 entry, but a list of 2"));
  EXPECT_THAT(errorOf({{0, 1}, {0}, {{1}}}, [](const Expression& w) { return w * Expression::time(); }),
              HasSubstr("give 't' as a list of rows"));
}

}  // namespace
}  // namespace thetasweep::test
