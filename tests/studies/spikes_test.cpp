// The features that follow from passing a level, and the counts of events.
#include <numbers>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using std::numbers::pi;

ON_BOTH_BACK_ENDS(Spikes);

// x = sin(t^2) rises through `level` at sqrt(asin(level) + 2 pi n), and falls at sqrt(pi - asin(level) + 2 pi n).
TEST_P(Spikes, OfAChirpHaveTheirClosedForms) {
  constexpr double kAfter = 1, kEnd = 5.2;  // both within a stay
  const Table rows = run(
      "x'=2*t*cos(t^2)\npar half=0",
      {.method = "tsit5",
       .axes = {Axis::vary("half", {-0.2, 0, 0.3}), Axis::rtol(1e-11), Axis::tEnd(kEnd)},
       .features = {"first:x:2*half", "duration:x:2*half", "duty:x:2*half", "cv:x:2*half", "first:x:2", "duty:x:-2"},
       .after = kAfter});
  for (std::size_t row = 0; row < 3; ++row) {
    const double phase = std::asin(2 * rows["half"][row]);
    const auto rise = [&](int n) { return std::sqrt(phase + 2 * pi * n); };
    const auto fall = [&](int n) { return std::sqrt(pi - phase + 2 * pi * n); };
    double whole = 0;
    double squares = 0;
    for (int n = 1; n <= 3; ++n) {
      whole += fall(n) - rise(n);
      squares += std::pow(rise(n + 1) - rise(n), 2);
    }
    const double mean = (rise(4) - rise(1)) / 3;
    EXPECT_THAT(rowOf(rows, row, {"x_first", "x_duration", "x_duty", "x_cv", "x_duty_2"}),
                Pointwise(DoubleNear(1e-8),
                          Numbers{rise(1), whole / 3, (fall(0) - kAfter + whole + kEnd - rise(4)) / (kEnd - kAfter),
                                  std::sqrt(squares / 3 - mean * mean) / mean, 1}));
  }
  EXPECT_THAT(rows["x_first_2"], Each(testing::IsNan()));
}

// The event's condition and the level round differently.
TEST_P(Spikes, ThatAreResetsAreAllCounted) {
  for (const Axis& steps : {Axis::rtol(1e-9), Axis::dt(0.01)}) {
    const Table rows = run("v'=i-v\npar i, top=0.7\nglobal 1 v/top-1 {v=0}\nglobal 0 t {v=0}",
                           {.method = "tsit5",
                            .axes = {Axis::vary("i", "1.1:3:20"), Axis::vary("top", {0.7, 0.3}), steps, Axis::tEnd(6)},
                            .features = {"crossings:v:top", "first:v:top", "events"}});
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      const double period = -std::log(1 - rows["top"][row] / rows["i"][row]);
      EXPECT_THAT(rowOf(rows, row, {"v_crossings", "fired_1", "fired_2", "v_first"}),
                  Pointwise(DoubleNear(1e-8), Numbers{std::floor(6 / period), std::floor(6 / period), 1, period}));
    }
  }
}

// With v' = 1 + exp(v), the time from v to infinity is ln(1 + exp(-v)). The last part is too brief for the clock.
TEST_P(Spikes, AnExponentialNeuronFires) {
  const Table rows = run("v'=1+exp(v)\npar top\nglobal 1 v-top {v=-2}\ninit v=-2",
                         {.method = "tsit5",
                          .axes = {Axis::vary("top", {30, 60, 200, 1e4}), Axis::rtol(1e-8), Axis::tEnd(10)},
                          .features = {"period:v:top", "events"}});
  for (std::size_t row = 0; row < 3; ++row) {
    EXPECT_THAT(rowOf(rows, row, {"v_period", "fired_1", "status"}),
                Pointwise(DoubleNear(1e-6), Numbers{std::log1p(std::exp(2)), 4, 0}));
  }
  EXPECT_NE(rows["status"][3], code(Status::ok));  // exp overflows first
}

// The iterates are 0, 1, 2, 3 and then 4, which is reset to 0.
TEST_P(Spikes, OfAMapGoByItsIterates) {
  const Table rows =
      run("x(t+1)=x+1\nglobal 1 x-3.5 {x=0}\n@ total=14",
          {.features = {"crossings:x:4", "first:x:2", "duration:x:2", "duty:x:2", "cv:x:2", "events"}, .after = 2.5});
  EXPECT_THAT(rowOf(rows, 0, {"x_crossings", "x_first", "x_duration", "x_duty", "x_cv", "fired_1"}),
              ElementsAre(3, 6, 2, 0.5, 0, 3));
}

}  // namespace
}  // namespace thetasweep::test
