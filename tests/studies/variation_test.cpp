// What a run changes in its model: presets, constants, inputs and outputs.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const char* const kDecay = R"(
  x'=-g*k*x
  number g=2, unused=1
  par k=1
  !rate=g*k
  init x=1
  set slow {k=0.25, x=3; total=2}
  set strong {g=4,tpyo=1}
  @ total=1,meth=tsit5,tol=1e-10
  #@ exact x=exp(-g*k*t)
)";

ON_BOTH_BACK_ENDS(Constants);

TEST_P(Constants, CanBeSetVariedAndListed) {
  const Model model = Model::fromText(kDecay);
  const Table rows = run(model, {.axes = {Axis::vary("G", {1, 3})}, .columns = {"g", "rate", "x", "error"}});
  EXPECT_THAT(rows["rate"], ElementsAre(1, 3));
  EXPECT_THAT(rows["x"], Pointwise(DoubleNear(1e-9), Numbers{std::exp(-1), std::exp(-3)}));
  EXPECT_THAT(rows["error"], Each(DoubleNear(0, 1e-9)));

  const Solver solver(model, here(Options{.columns = {"g", "rate", "x", "error"}}));
  EXPECT_THAT(solver.sweep({.axes = {Axis::table(writeFile("g.csv", "g\n1\n3\n"))}})["x"],
              Pointwise(SameBits(), rows["x"]));
  EXPECT_THAT(solver.sweep({.axes = {Axis::rows({{"g", Column::Type::real, {1, 3}}})}})["x"],
              Pointwise(SameBits(), rows["x"]));
  EXPECT_EQ(solver.sweep({.set = {{"g", 3}}})["x"][0], rows["x"][1]);
  EXPECT_NEAR(solver.sweep()["x"][0], std::exp(-2), 1e-9);
}

TEST(Presets, SetValuesStartsAndOptionsInOrderBeforeTheFlags) {
  const Model model = Model::fromText(kDecay);
  Messages said;
  const Table rows = sweep(model, {.preset = {"SLOW", "strong"}}, {}, said.monitor);
  EXPECT_THAT(rowOf(rows, 0, {"t", "x"}), Pointwise(DoubleNear(1e-9), Numbers{2, 3 * std::exp(-2)}));
  EXPECT_THAT(namesOf(rows), testing::Not(testing::Contains("error")));
  EXPECT_THAT(said.text, HasSubstr("'tpyo' is unknown"));
  EXPECT_NEAR(sweep(model, {.set = {{"k", 1}}, .preset = {"slow", "strong"}})["x"][0], 3 * std::exp(-8), 1e-9);
  EXPECT_THAT(model.warnings(), testing::Not(testing::Contains(HasSubstr("tpyo"))));
  EXPECT_THAT(messageOf([&] { sweep(model, {.preset = {"slwo"}}); }), HasSubstr("did you mean 'slow'"));
}

TEST(Presets, HoldForTheReferenceOfAConvergenceTable) {
  const Table rows =
      converge(Model::fromText(kDecay), {{.method = "euler", .axes = {Axis::steps({10, 20})}, .preset = {"slow"}}});
  EXPECT_NEAR(rows["error"][0], 3 * (std::exp(-1) - std::pow(0.9, 10)), 1e-10);
}

const char* const kIntegrator = "x'=twice/2\npar u=7\n!twice=2*u\nx(0)=u\n@ total=1000";
// A jump at 2, and a pulse of area 5 that any step would pass over.
const char* const kInput = "time (ms);drive\n0;1\n2;3\n2;0\n600;0\n600,001;5000\n600,002;0\n1000;0\n";

ON_BOTH_BACK_ENDS(Inputs);

TEST_P(Inputs, AreFollowedThroughJumpsAndNarrowPulses) {
  const Table rows = run(kIntegrator, {.method = "tsit5",
                                       .saveAt = {{1, 2, 599, 1000}},
                                       .columns = {"x", "u", "both"},
                                       .input = {{"u", writeFile("u.csv", kInput)}},
                                       .aux = {"both=u+twice"}});
  EXPECT_THAT(rows["x"], Pointwise(DoubleNear(1e-8), Numbers{2.5, 5, 5, 10}));
  EXPECT_THAT(rowOf(rows, 0, {"u", "both"}), ElementsAre(2, 6));
}

TEST(Input, KeepsItsEndsWithAWarningAndSetsTheReferenceToo) {
  const std::vector<Column> ramp{{"t", Column::Type::real, {1, 2}}, {"u", Column::Type::real, {1, 3}}};
  Messages said;
  const Table rows = converge(
      Model::fromText(kIntegrator),
      {{.method = "euler", .axes = {Axis::tEnd(4), Axis::steps({4, 8})}, .input = {{"u", ramp}}}}, {}, said.monitor);
  EXPECT_THAT(rows["error"], Pointwise(DoubleNear(1e-10), Numbers{1, 0.5}));  // the left sums of the ramp
  EXPECT_THAT(said.text, HasSubstr("--input u covers t = 1 to 2, and the run 0 to 4"));
}

TEST(Input, MayHaveUnitsInItsHeadingsOrBelowThem) {
  for (const char* header : {"Time (h),u (mg/h)", "time [h],rate [mg/h]", "t,u\nh,mg/h"}) {
    const Table rows =
        sweep(Model::fromText(kIntegrator),
              {.method = "tsit5", .input = {{"u", writeFile("u.csv", std::string(header) + "\n0,0\n1000,2\n")}}});
    EXPECT_NEAR(rows["x"][0], 1000, 1e-9) << header;
  }
}

TEST(Input, MistakesAreNamed) {
  const auto message = [](const std::string& model, const std::string& table, Options options = {}) {
    options.input = {{"u", writeFile("u.csv", table)}};
    return messageOf([&] { sweep(Model::fromText(model), options); });
  };
  EXPECT_THAT(message(kIntegrator, "t,u\n1,1\n0,2\n"), HasSubstr("the time 0 follows 1"));
  EXPECT_THAT(message(kIntegrator, "t,a,b\n0,1,1\n"), HasSubstr("needs one column 'u'"));
  EXPECT_THAT(message(kIntegrator, "s,u\n0,1\n"), HasSubstr("has no column t"));
  EXPECT_THAT(message(kIntegrator, "t,u\n0,1\n1,\n"), HasSubstr("row 3"));
  EXPECT_THAT(message(kIntegrator, kInput, {.set = {{"u", 1}}}), HasSubstr("follows the table"));
  EXPECT_THAT(message("x'=u\npar u\nglobal 1 x-1 {u=0}", kInput), HasSubstr("an event sets it"));
  EXPECT_THAT(message("u'=1", kInput), HasSubstr("no parameter 'u'"));
}

TEST(Outputs, MayUseThoseOfTheModelAndEachOther) {
  const Table rows = sweep(Model::fromText("x'=1\naux twice=2*x\n@ total=1,meth=euler,dt=0.5"),
                           {.aux = {"more=twice+1", "most=more*twice"}});
  EXPECT_THAT(rowOf(rows, 0, {"more", "most"}), ElementsAre(3, 6));
}

TEST(Outputs, MayNotChangeTheModel) {
  const auto message = [](const std::string& aux, const Options& others = {}) {
    Options options = others;
    options.aux = {aux};
    return messageOf([&] { sweep(Model::fromText(kDecay), options); });
  };
  EXPECT_THAT(message("k=1"), HasSubstr("'k' is taken"));
  EXPECT_THAT(message("x^2"), HasSubstr("write NAME=FORMULA"));
  EXPECT_THAT(message("a=delay(x,1)"), HasSubstr("a delay of its own"));
  EXPECT_THAT(message("a=ran(1)"), HasSubstr("a random number of its own"));
  EXPECT_THAT(message("a=sum(1,k)of(x)", {.set = {{"k", 3}}}), HasSubstr("bounds a sum"));
}

}  // namespace
}  // namespace thetasweep::test
