#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// Each row of a table picks the terms of one case, so that all share a kernel.
const char* const kCases = R"(
  x'=r+a*x+b*x^2-c*x^3+w*y
  y'=-w*x-d*y+leak*(x-y)
  par r=0,a=0,b=0,c=0,w=0,d=0,leak=0
)";

using SteadyStates = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(SteadyStates, testing::Values("tsit5", "rodas5p", "rk4"));

TEST_P(SteadyStates, AreToldFromSlowPassagesAndTurningPoints) {
  Options options{.method = given(), .steady = 1e-4};
  if (given() == "rk4") options.axes = {Axis::dt(0.1)};
  const Solver solver(Model::fromText(kCases), here(options));
  const auto end = [&](decltype(Options::set) values, double last) {
    return rowOf(solver.sweep({.axes = {Axis::tEnd(last)}, .set = std::move(values)}), 0, {"status", "x", "t"});
  };
  const auto settlesAt = [](double x, double by) {
    return ElementsAre(code(Status::steady), DoubleNear(x, 1e-4), testing::Le(by));
  };
  const auto goesOn = ElementsAre(code(Status::ok), testing::_, testing::_);

  EXPECT_THAT(end({{"a", -1}, {"r", 2}}, 1e5), settlesAt(2, 1000));
  EXPECT_THAT(end({{"a", 1}, {"c", 1}, {"x", -1e-12}}, 1e4), settlesAt(-1, 100));  // from beside an unstable one
  EXPECT_THAT(end({{"a", 1}, {"c", 1}}, 100), settlesAt(0, 10));                   // from on it
  EXPECT_THAT(end({{"w", 1}, {"d", 0.2}, {"x", 1}}, 1e4), settlesAt(0, 400));      // a spiral
  EXPECT_THAT(end({{"w", 0.01}, {"x", 1}}, 1000), goesOn);                         // from a turning point
  EXPECT_THAT(end({{"w", 1}, {"x", 1e-5}}, 100), goesOn);                          // however small
  EXPECT_THAT(end({{"r", 1e-7}, {"x", 1}}, 100), goesOn);                          // a creep
  EXPECT_THAT(end({{"a", -1e-6}, {"leak", 1}, {"x", 1}}, 300), goesOn);            // one after a fast decay
  // The ghost of a fold holds it at 0 for about 1000, at a speed of 1e-5.
  EXPECT_THAT(end({{"r", 1e-5}, {"b", 1}, {"c", 1}, {"x", -1}}, 2000), settlesAt(1.00001, 2000));
  // x is exactly at rest and y decays, so only a disturbance would show that x is unstable.
  EXPECT_THAT(end({{"a", 1}, {"d", 1}, {"y", 1}}, 100), settlesAt(0, 100));
}

ON_BOTH_BACK_ENDS(Instability);

// x and y decay alike, so nothing excites their difference, whose eigenvalues with that of u and v are g +- i w.
TEST_P(Instability, IsFoundByTheJacobianWhereNoStepShowsIt) {
  const char* model = R"(
    x'=-(x+y)/2+(g*(x-y)+w*(u-v))/2
    y'=-(x+y)/2-(g*(x-y)+w*(u-v))/2
    u'=-(u+v)/2+(g*(u-v)-w*(x-y))/2
    v'=-(u+v)/2-(g*(u-v)-w*(x-y))/2
    area'=x
    par g,w
    init x=1,y=1,u=1,v=1
    @ total=200,dt=0.05
  )";
  const Table rows =
      run(model,
          {.method = "rk4", .axes = {Axis::vary("g", {-0.05, 0, 0.05, 900}), Axis::vary("w", {0, 3})}, .steady = 1e-4});
  const double steady = code(Status::steady);
  const double unstable = code(Status::unstable);
  EXPECT_THAT(rows["status"], ElementsAre(steady, steady, steady, steady, unstable, unstable, unstable, unstable));
}

// The infection falls far below atol, and long steps then damp it. Its endemic state is s = 1/3.
TEST(Steady, IsNotAnEpidemicThatOnlyTheMethodHasEnded) {
  const Table rows = sweep(Model::fromText("s'=-3*s*i+0.0005*(1-s)\ni'=3*s*i-i\ninit s=0.999\n@ total=40000"),
                           {.method = "rodas5p", .axes = {Axis::vary("i", {0.001, 0})}, .steady = 1e-6});
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::unstable), code(Status::steady)));
}

TEST(Steady, WaitsForWhatDependsOnTimeOrOnThePast) {
  const Model pulsed = Model::fromText("x'=heav(t-200)-x\ninit x=1\n@ total=1000,meth=tsit5");
  EXPECT_THAT(rowOf(sweep(pulsed, {.steady = 1e-6}), 0, {"status", "x", "t"}),
              ElementsAre(code(Status::steady), DoubleNear(1, 1e-6), 1000));
  EXPECT_THAT(rowOf(sweep(pulsed, {.after = 200, .steady = 1e-6}), 0, {"status", "x", "t"}),
              ElementsAre(code(Status::steady), DoubleNear(1, 1e-6), testing::Lt(300)));
  // It rests at 0 until the start is 100 behind.
  const Model echo = Model::fromText("x'=0.01*delay(x,100)-x\ninit x=1\n@ total=3000,delay=100,meth=rk4");
  EXPECT_GT(sweep(echo, {.steady = 1e-6})["t"][0], 400);
}

TEST(Steady, IsNeverAModelThatKeepsFiringOrACycleOfAMap) {
  EXPECT_EQ(
      sweep(Model::fromText("v'=1\nglobal 1 v-1 {v=0}\n@ total=100,dt=1,meth=euler"), {.steady = 1e-3})["status"][0],
      code(Status::ok));
  const Table rows = sweep(example("logistic_map"), {.axes = {Axis::vary("r", {2.5, 3.2})}, .steady = 1e-9});
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::steady), code(Status::ok)));
  EXPECT_NEAR(rows["x"][0], 0.6, 1e-9);
}

}  // namespace
}  // namespace thetasweep::test
