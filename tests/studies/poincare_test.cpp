// --peaks, --section and a model's poimap.
#include <numbers>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using std::numbers::pi;

// x = exp(-d t) sin(w t), from t0 = 0 or from a whole period on.
const char* const kDamped = "x'=w*y-d*x\ny'=-w*x-d*y\npar w=1,d=0.01\ninit y=1\n";

using PoincarePoints = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(PoincarePoints, testing::Values("tsit5", "rk4"));

TEST_P(PoincarePoints, TheLastPeaksComeInOrderAndArePadded) {
  const Table rows =
      run(kDamped,
          {.method = given(),
           .axes = {Axis::vary("w", "0:4:41"), given() == "rk4" ? Axis::dt(0.01) : Axis::rtol(1e-10), Axis::tEnd(30)},
           .t0 = 10,
           .peaks = "x",
           .last = 5});
  EXPECT_THAT(rows.shape, ElementsAre(41, 5));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double w = rows["w"][row];
    const double phase = std::atan2(w, 0.01);
    const double count = w > 0 ? std::floor((20 * w - phase) / (2 * pi)) + 1 : 0;
    const double number = std::max(count - 5, 0.0) + static_cast<double>(row % 5);
    const double t = number < count ? (phase + 2 * pi * number) / w : NAN;
    EXPECT_THAT(rowOf(rows, row, {"t", "x", "y"}),
                ElementsAre(testing::NanSensitiveDoubleNear(10 + t, 2e-5),
                            testing::NanSensitiveDoubleNear(std::exp(-0.01 * t) * std::sin(phase), 1e-6),
                            testing::NanSensitiveDoubleNear(std::exp(-0.01 * t) * std::cos(phase), 5e-5)));
  }
}

ON_BOTH_BACK_ENDS(Sections);

// Without damping, x = sin(w t), forwards or backwards from t0 = 1.
TEST_P(Sections, PeaksComeBesideListedTimes) {
  Options options{.method = "tsit5",
                  .axes = {Axis::vary("d", 0), Axis::vary("w", {0.25, 2}), Axis::rtol(1e-10), Axis::tEnd(9)},
                  .t0 = 1,
                  .saveAt = {{9, 1, 5}},
                  .peaks = "x",
                  .last = 2};
  const Table rows = run(kDamped, options);
  const auto near = [](const Numbers& values) { return Pointwise(testing::NanSensitiveDoubleNear(2e-5), values); };
  EXPECT_THAT(rows["t"], near({9, 1, 5, 1 + 2 * pi, NAN, 9, 1, 5, 1 + 1.25 * pi, 1 + 2.25 * pi}));
  EXPECT_THAT(rows["x"], near({std::sin(2), 0, std::sin(1), 1, NAN, std::sin(16), 0, std::sin(8), 1, 1}));
  EXPECT_THAT(rows["is_peak"], near({0, 0, 0, 1, NAN, 0, 0, 0, 1, 1}));

  options.axes = {Axis::vary("d", 0), Axis::rtol(1e-10), Axis::tEnd(-12)};
  options.saveAt = Spec{-12, -5};
  options.last.reset();
  const Table curve = solve(Model::fromText(kDamped), here(options));
  EXPECT_THAT(curve["t"], near({1 - 1.5 * pi, -5, 1 - 3.5 * pi, -12}));
  EXPECT_THAT(curve["x"], near({1, std::sin(-6), 1, std::sin(-13)}));
}

TEST_P(Sections, CutAtALevelOrOncePerPeriod) {
  const Options options{
      .method = "tsit5", .axes = {Axis::rtol(1e-10), Axis::tEnd(8 * pi)}, .set = {{"d", 0}}, .after = 1};
  Options level = options;
  level.section = "x:w/2";
  level.last = 4;
  EXPECT_THAT(run(kDamped, level)["t"], ElementsAre(DoubleNear(13 * pi / 6, 1e-8), DoubleNear(25 * pi / 6, 1e-8),
                                                    DoubleNear(37 * pi / 6, 1e-8), testing::IsNan()));
  Options strobe = options;
  strobe.section = "t:2*pi/w";
  const Table rows = solve(Model::fromText(kDamped), here(strobe));
  EXPECT_THAT(rows["t"], Pointwise(DoubleNear(1e-12), Numbers{2 * pi, 4 * pi, 6 * pi, 8 * pi}));
  EXPECT_THAT(rows["y"], Each(DoubleNear(1, 1e-8)));
}

TEST(Peaks, AreFoundAtResetsAndCornersButNotInRipples) {
  EXPECT_THAT(solve(Model::fromText("v'=1\nglobal 1 v-1 {v=0}\n@ total=3.5"), {.peaks = "v"})["t"],
              Pointwise(DoubleNear(1e-12), Numbers{1, 2, 3}));
  const Model model = Model::fromText("x'=k*(1-x)-2*heav(t-on)+a*cos(t)\npar k=0,on=1e9,a=0\n@ total=1000");
  const Solver adaptive(model, {.method = "tsit5", .peaks = "x"});
  EXPECT_THAT(adaptive.solve({.set = {{"k", 1}, {"on", 2}}})["t"], ElementsAre(DoubleNear(2, 1e-12)));
  EXPECT_EQ(adaptive.solve({.set = {{"k", 3}}}).rows(), 0);
  for (const char* method : {"euler", "backward-euler"})
    EXPECT_EQ(solve(model, {.method = method, .axes = {Axis::dt(0.13)}, .set = {{"a", 1}}, .peaks = "x"}).rows(), 159)
        << method;
}

TEST(Peaks, AndIteratesOfAMap) {
  // The cycle of period 2 at r = 3.2.
  const double high = (4.2 + std::sqrt(0.84)) / 6.4;
  const Options options{.set = {{"r", 3.2}}, .last = 4};
  EXPECT_THAT(sweep(example("logistic_map"), options)["x"],
              Each(testing::AnyOf(DoubleNear(high, 1e-12), DoubleNear(4.2 / 3.2 - high, 1e-12))));
  EXPECT_THAT(sweep(example("logistic_map"), {.set = options.set, .peaks = "x", .last = 4})["x"],
              Each(DoubleNear(high, 1e-12)));
}

TEST(Poimap, ChoosesTheRowsOfSolve) {
  const auto times = [](const std::string& options) {
    return solve(Model::fromText(std::string(kDamped) + "@ total=14,meth=qualrk,tol=1e-10," + options),
                 {.set = {{"d", 0}}})["t"];
  };
  EXPECT_THAT(times("poimap=section,poipln=0.5,poisgn=0,trans=1,poivar=x"),
              Pointwise(DoubleNear(1e-7), Numbers{5 * pi / 6, 13 * pi / 6, 17 * pi / 6, 25 * pi / 6}));
  EXPECT_THAT(times("poimap=max,poisgn=-1,poivar=y,poistop=1"), Pointwise(DoubleNear(1e-6), Numbers{pi}));
  EXPECT_THAT(times("poimap=period,poipln=0.5,poisgn=0"),
              Pointwise(DoubleNear(1e-7), Numbers{2 * pi / 3, 4 * pi / 3, 2 * pi / 3, 4 * pi / 3}));
}

TEST(Poimap, WhatIsNotHonouredIsWarnedOf) {
  const Model model =
      Model::fromText("x'=a\npar a\n@ range=1,rangeover=a,rangelow=1,rangehigh=2,rangestep=4,fold=x,poimap=s,poivar=z");
  EXPECT_THAT(model.warnings(),
              testing::UnorderedElementsAre(HasSubstr("--vary a=1:2:5"), HasSubstr("fold has no effect"),
                                            HasSubstr("poivar 'z'")));
}

}  // namespace
}  // namespace thetasweep::test
