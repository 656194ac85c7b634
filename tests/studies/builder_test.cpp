// Models that are written as expressions.
#include <numbers>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

ON_BOTH_BACK_ENDS(BuiltModels);

// Two equal balls meet at t = 1 / (1 + k) and exchange their speeds. The run stops when the first is back at 0.
TEST_P(BuiltModels, AnEventTakesAllItsValuesFromBeforeIt) {
  ModelBuilder balls;
  const Expression a = balls.state("a", 0), b = balls.state("b", 1), u = balls.state("u", 1), v = balls.state("v", -1);
  const Expression seen = balls.state("seen", 0);
  balls.rate(a, u).rate(b, v).rate(u, 0).rate(v, 0).rate(seen, 0).aux("gap", b - a);
  balls.event(b - a, Crossing::falling, {{u, v}, {v, u}, {seen, u}}).event(a, Crossing::falling, {}, true);
  Messages messages;
  const Table rows =
      sweep(balls.build(), here(Options{.method = "rk4", .axes = {Axis::vary("v", {-1, -3})}}), {}, messages.monitor);
  EXPECT_THAT(rowOf(rows, 1, {"t", "u", "v", "seen", "gap"}),
              Pointwise(DoubleNear(1e-12), Numbers{1.0 / 3, -3, 1, 1, 1.0 / 3}));
  EXPECT_THAT(rows["status"], Each(code(Status::stopped)));
  EXPECT_THAT(messages.text, testing::Not(HasSubstr("warning")));
}

TEST(Builder, ADelayReadsTheHistoryOrElseTheStart) {
  ModelBuilder model;
  const Expression x = model.state("x", 2), y = model.state("y", 1), lag = model.parameter("lag", std::numbers::pi / 2);
  model.rate(x, -delay(x, 3)).rate(y, -delay(y, lag)).history(y, cos(Expression::time())).option("total", 3);
  EXPECT_THAT(model.build().warnings(), testing::IsEmpty());
  const Table rows = sweep(model.build(), {.method = "tsit5", .axes = {Axis::rtol(1e-9)}, .compute = {"cpu"}});
  EXPECT_THAT(rowOf(rows, 0, {"x", "y"}), Pointwise(DoubleNear(1e-7), Numbers{-4, std::cos(3)}));
}

TEST(Builder, OneNameIsOneSourceOfNoise) {
  ModelBuilder model;
  model.rate(model.state("x", 0), Expression::wiener("w")).rate(model.state("y", 0), 2 * Expression::wiener("w"));
  model.rate(model.state("z", 0), Expression::wiener("other")).option("total", 1);
  const Table rows = sweep(model.build(), {.method = "euler", .compute = {"cpu"}, .paths = 4000});
  double variance = 0;
  double covariance = 0;
  for (std::size_t path = 0; path < rows.rows(); ++path) {
    ASSERT_NEAR(rows["y"][path], 2 * rows["x"][path], 1e-12);
    variance += rows["x"][path] * rows["x"][path] / 4000;
    covariance += rows["x"][path] * rows["z"][path] / 4000;
  }
  EXPECT_NEAR(variance, 1, 0.1);
  EXPECT_NEAR(covariance, 0, 0.07);
}

TEST(Builder, OperatorsGroupAsInCpp) {
  const auto formulas = [](auto a, auto b) {
    using std::abs, std::cos, std::exp, std::log, std::max, std::min, std::pow, std::sin, std::sqrt, std::tanh;
    return std::vector<decltype(a)>{a - (b - a),
                                    a / (b * a),
                                    -pow(a, 2),
                                    pow(b, pow(b, a)),
                                    (a < a + b) * 3.0,
                                    (a > 0 && b <= 2) * 1.0,
                                    (!(a >= b) || a > 9) * 1.0,
                                    max(a, b) - min(a, b),
                                    sqrt(abs(a)) * -2,
                                    exp(sin(a)) / log(b),
                                    tanh(cos(a))};
  };
  ModelBuilder model;
  model.rate(model.state("x", 0), 0);
  int count = 0;
  for (const Expression& formula : formulas(model.parameter("a", -0.7), model.parameter("b", 1.5)))
    model.aux("f" + std::to_string(count++), formula);
  const Numbers row = rowOf(sweep(model.build(), {.compute = {"cpu"}}), 0);
  EXPECT_THAT(Numbers(row.begin() + 2, row.begin() + 2 + count), Pointwise(RelativelyNear(1e-14), formulas(-0.7, 1.5)));
}

TEST(Builder, TakesAVeryLongSum) {
  ModelBuilder model;
  const Expression x = model.state("x", 0);
  Expression sum = x;
  for (int term = 0; term < 300'000; ++term) sum = sum + x;
  EXPECT_EQ(model.rate(x, sum).text().size(), std::string("init x=0.0\nx'=x\n").size() + 600'000);
}

TEST(Builder, SaysWhatMakesNoModel) {
  ModelBuilder model;
  const Expression x = model.state("x", 0), k = model.parameter("k", 1);
  EXPECT_THAT(messageOf([&] { model.text(); }), HasSubstr("'x' has no rate"));
  EXPECT_THAT(messageOf([&] { model.rate(k, 1); }), HasSubstr("only a state has a rate"));
  EXPECT_THAT(messageOf([&] { model.rate(x, 1).rate(x, 2); }), HasSubstr("has a rate already"));
  EXPECT_THAT(messageOf([&] { model.aux("a=1\nb", x); }), HasSubstr("cannot be a name"));
  EXPECT_THAT(messageOf([&] { model.event(x > 1, Crossing::rising, {{x, 0}}); }), HasSubstr("give x - a"));
  EXPECT_THAT(messageOf([&] {
                model.event(x, Crossing::rising, {{x + 1, 0}});
              }),
              HasSubstr("only states and parameters"));
  EXPECT_THAT(messageOf([&] { delay(2 * x, 1); }), HasSubstr("only a state can be delayed"));
  EXPECT_THAT(messageOf([&] { Expression::call("ran", {x}); }), HasSubstr("no function 'ran'"));
  EXPECT_THAT(messageOf([&] { x + NAN; }), HasSubstr("NaN"));
  EXPECT_THAT(messageOf([&] { model.history(x, k).text(); }), HasSubstr("nothing delays it"));
}

}  // namespace
}  // namespace thetasweep::test
