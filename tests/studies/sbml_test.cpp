// What SBML models mean.
#include <numbers>

#include "host/support/plugins.hpp"
#include "tests/sbml_text.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using xml::Sbml;

template <class Case = int>
class WithSbml : public OnBackEnds<Case> {
  void SetUp() override {
    if (!hasPlugin("sbml")) GTEST_SKIP() << "built without libSBML";
    OnBackEnds<Case>::SetUp();
  }
};

using SbmlModels = WithSbml<>;
ON_BOTH_BACK_ENDS_FOR(SbmlModels, testing::Values(0));

// The amount of S decays at the rate k in a cell of size 2 + t, and each one gives 3 t of P, times a conversion factor.
TEST_P(SbmlModels, ReactionsConserveAmountsWhereACompartmentGrows) {
  Sbml model;
  model.compartment("cell", 2, false).compartment("bath", 4).rule("rate", "cell", "1");
  model.species("S", "cell", R"(initialConcentration="5")")
      .species("B", "bath", R"(initialAmount="8" boundaryCondition="true")");
  model.species("P", "bath", R"(initialAmount="0" conversionFactor="f")").parameter("f", 10).parameter("k", 99);
  model.function("Mass", "(lambda (bvar k) (bvar x) (times k x))").rule("assignment", "J_made", "(times 3 time)");
  model.reaction("J", "S", "P", "(Mass k (times S cell))", 0.5)
      .reaction("leak", "B", "", "k", 1)
      .output("slope", "(rateOf S)");
  Options options{.axes = {Axis::vary("J.k", {0.5, 2}), Axis::rtol(1e-9), Axis::tEnd(1)},
                  .columns = {"J.k", "S", "P", "B", "slope", "J", "twice"},
                  .aux = {"twice=2*J.k+t"}};
  const Table rows = run(model.text(), options);
  for (std::size_t row = 0; row < 2; ++row) {
    const double k = rows["J.k"][row];
    const double left = 10 * std::exp(-k);
    EXPECT_THAT(rowOf(rows, row),
                Pointwise(RelativelyNear(1e-7), Numbers{k, left / 3, 30 * (10 - left * (1 + k)) / k / 4, 2,
                                                        -left * (k / 3 + 1.0 / 9), k * left, 2 * k + 1}));
  }
  if (device() != "cpu") return;
  options.species = "amount";
  EXPECT_THAT(rowOf(run(model.text(), options), 0, {"S", "B"}),
              Pointwise(RelativelyNear(1e-7), Numbers{10 * std::exp(-0.5), 8}));
}

TEST_P(SbmlModels, InitialAssignmentsFollowWhatIsSweptAtAnyScale) {
  Sbml model;
  model.parameter("k", 1).parameter("K", 0).parameter("first", 0).variable("x").variable("X").variable("root", 1);
  model.initial("K", "(times 2 k)")
      .initial("X", "(times first 3)")
      .initial("first", "x")
      .initial("x", "(times K 1e-18)");
  model.rule("rate", "x", "(minus x)")
      .rule("rate", "X", "(minus (times X X 1e18))")
      .rule("algebraic", "", "(minus (times root root) (times x 1e18))");
  const Table rows = run(model.text(), {.axes = {Axis::vary("k", {1, 5}), Axis::tEnd(2)}});
  for (std::size_t row = 0; row < 2; ++row) {
    const double start = 2 * rows["k"][row];
    EXPECT_THAT(
        rowOf(rows, row, {"x", "first", "X", "root"}),
        Pointwise(RelativelyNear(1e-5), Numbers{1e-18 * start * std::exp(-2), 1e-18 * start,
                                                3e-18 * start / (1 + 6 * start), std::sqrt(start) * std::exp(-1)}));
  }
}

// x' = -x(t - 1) from the history x0, and a delay of a formula.
TEST_P(SbmlModels, ADelayReadsTheStartThatWasGiven) {
  Sbml model;
  model.variable("x", 1).rule("rate", "x", "(minus (delay x 1))").output("before", "(delay (plus x time) 0.5)");
  const Table rows = run(model.text(), {.axes = {Axis::vary("x", {1, 3}), Axis::tEnd(1.5)}});
  EXPECT_THAT(rows["x"], Pointwise(DoubleNear(1e-7), Numbers{-0.375, -1.125}));
  EXPECT_THAT(rows["before"], Pointwise(DoubleNear(1e-7), Numbers{1, 1}));
}

// x = exp(-k t) falls below the level at t1. After the delay, y gets the t1 that was kept, and z the x of that later
// time. From then on, w grows at the rate y.
TEST_P(SbmlModels, SensitivitiesFollowDelayedEvents) {
  Sbml model;
  model.variable("x", 1)
      .variable("y")
      .variable("z")
      .variable("w")
      .parameter("k", 2)
      .parameter("level", 0.5)
      .parameter("d", 0.3);
  model.rule("rate", "x", "(minus (times k x))").rule("rate", "w", "y");
  model.event({"(lt x level)", {{"y", "time"}}, "d"});
  model.event(
      {.trigger = "(lt x level)", .assignments = {{"z", "x"}}, .delay = "(times d x)", .usesTriggerValues = false});
  const Table rows = run(model.text(), {.method = "tsit5",
                                        .axes = {Axis::vary("k", {1, 2}), Axis::rtol(1e-10), Axis::tEnd(2)},
                                        .sensitivity = {"k", "level", "d"}});
  for (const std::size_t row : {0, 1}) {
    const double k = rows["k"][row];
    const double t1 = std::numbers::ln2 / k;
    const double z = 0.5 * std::exp(-0.15 * k);
    const double wByT1 = 2 - 2 * t1 - 0.3;  // w = t1 (2 - t1 - d)
    EXPECT_THAT(rowOf(rows, row, {"w_by_k", "w_by_level", "w_by_d", "z_by_k", "z_by_level", "z_by_d"}),
                Pointwise(DoubleNear(1e-7),
                          Numbers{-wByT1 * t1 / k, -wByT1 * 2 / k, -t1, -0.15 * z, (2 - 0.3 * k) * z, -0.5 * k * z}));
  }
}

// The first dose comes at the start, and the others together. Two doses of one variable would not add up there.
TEST_P(SbmlModels, EventsThatMeetMoveEachInItsOwnWay) {
  Sbml model;
  model.parameter("lag", 0).parameter("a", 1).parameter("b", 1).parameter("c", 9);
  for (const std::string name : {"x", "y", "z"}) model.variable(name).rule("rate", name, "(minus " + name + ")");
  model.event({"(geq time lag)", {{"z", "(plus z 3)"}}, "", "", false});
  model.event({"(geq time a)", {{"x", "(plus x 1)"}}}).event({"(geq time b)", {{"y", "(plus y 2)"}}});
  model.event({"(geq time c)", {{"x", "(plus x 1)"}}});
  const Table rows = run(model.text(), {.method = "tsit5",
                                        .axes = {Axis::vary("c", {9, 1}), Axis::rtol(1e-9), Axis::tEnd(3)},
                                        .sensitivity = {"lag", "a", "b"}});
  EXPECT_THAT(rowOf(rows, 0, {"z_by_lag", "x_by_a", "x_by_b", "y_by_a", "y_by_b"}),
              Pointwise(DoubleNear(1e-7), Numbers{3 * std::exp(-3), std::exp(-2), 0, 0, 2 * std::exp(-2)}));
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::ok), code(Status::notDifferentiable)));
}

TEST_P(SbmlModels, AreNotSteadyWhileAnEventWaits) {
  Sbml model;
  model.variable("x").variable("y").rule("rate", "x", "(minus 1 x)").event({"(geq x 0.5)", {{"y", "1"}}, "500"});
  const Table rows = run(model.text(), {.axes = {Axis::tEnd({400, 1e5})}, .steady = 1e-4});
  EXPECT_THAT(rows["y"], ElementsAre(0, 1));
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::ok), code(Status::steady)));
}

using SbmlEvents = WithSbml<std::string>;
ON_BOTH_BACK_ENDS_FOR(SbmlEvents, testing::Values("tsit5", "rk4"));

// `order` gets a digit from each event of the instant t = 2.
TEST_P(SbmlEvents, HaveTheirMeaning) {
  Sbml model;
  model.parameter("lag", 1).variable("x").rule("rate", "x", "1");
  for (const char* id : {"early", "late", "lapsed", "start", "never", "order", "b", "count", "tick"})
    model.variable(id);
  model.variable("a", 1).compartment("cell", 1, false).species("S", "cell", R"(initialConcentration="6")");
  model.event({"(gt x 0.25)", {{"early", "x"}}, "lag"});
  model.event({.trigger = "(gt x 0.25)", .assignments = {{"late", "x"}}, .delay = "lag", .usesTriggerValues = false});
  model.event(
      {.trigger = "(and (gt x 0.25) (lt x 1))", .assignments = {{"lapsed", "1"}}, .delay = "lag", .persists = false});
  model.event({.trigger = "(geq time 0)", .assignments = {{"start", "7"}}, .isTrueAtFirst = false})
      .event({"(geq time 0)", {{"never", "1"}}});
  const auto digit = [&](const std::string& trigger, const std::string& number, const std::string& priority,
                         const std::string& delay = "") {
    model.event({trigger, {{"order", "(plus (times 10 order) " + number + ")"}}, delay, priority, true, true, false});
  };
  digit("(geq time 2)", "4", "1");
  digit("(geq time 1)", "3", "2", "1");
  digit("(geq time 2)", "1", "3");
  digit("(eq order 1)", "2", "9");
  model.event({"(geq time 3)", {{"a", "b"}, {"b", "a"}, {"cell", "3"}}});
  model.event({.trigger = "(geq (minus time tick) 0.125)", .assignments = {{"tick", "time"}}});
  model.event({.trigger = "(geq (minus time tick) 0.125)",
               .assignments = {{"count", "(plus count 1)"}},
               .delay = "1.05",
               .usesTriggerValues = false});

  const Table rows =
      run(model.text(),
          {.method = given(),
           .axes = {Axis::vary("lag", {1, 0.5}), given() == "rk4" ? Axis::dt(0.25) : Axis::rtol(1e-6), Axis::tEnd(3)}});
  const std::vector<std::string> names{"early", "late", "lapsed", "start", "never", "order",
                                       "a",     "b",    "S",      "count", "status"};
  EXPECT_THAT(rowOf(rows, 0, names), Pointwise(DoubleNear(1e-10), Numbers{0.25, 1.25, 0, 7, 0, 1234, 0, 1, 2, 15, 0}));
  EXPECT_THAT(rowOf(rows, 1, names), Pointwise(DoubleNear(1e-10), Numbers{0.25, 0.75, 1, 7, 0, 1234, 0, 1, 2, 15, 0}));
}

class SbmlFiles : public testing::Test {
  void SetUp() override {
    if (!hasPlugin("sbml")) GTEST_SKIP() << "built without libSBML";
  }
};

std::string refusalOf(const std::string& text, const Options& options = {.axes = {Axis::tEnd(1)}}) {
  return messageOf([&] { sweep(Model::fromText(text), options); });
}

TEST_F(SbmlFiles, EventsThatCannotBeFollowedGetAStatusAndTiesGoByChance) {
  Sbml model;
  model.parameter("lag", 0).variable("tick").variable("heads");
  model.event({"(geq (minus time tick) 0.01)", {{"tick", "time"}, {"heads", "(plus heads 1)"}}, "", "1", true, false});
  model.event({"(geq (minus time tick) 0.01)", {{"tick", "time"}}, "", "1", true, false});
  model.event({"(geq (minus time tick) 0.01)", {}, "lag"});
  const Table rows =
      sweep(Model::fromText(model.text()),
            {.method = "tsit5", .axes = {Axis::vary("lag", {0, -1, 5}), Axis::tEnd(10)}, .check = false});
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::ok), code(Status::badLag), code(Status::tooManyEvents)));
  EXPECT_NEAR(rows["heads"][0], 500, 60);
}

// The concentration of S is set to c t when the cell has grown to 2 + g t.
TEST_F(SbmlFiles, SensitivitiesFollowASpeciesThatIsSetInAGrowingCompartment) {
  Sbml model;
  model.compartment("cell", 2, false).rule("rate", "cell", "g").species("S", "cell", R"(initialConcentration="5")");
  model.parameter("g", 0.5).parameter("c", 3).parameter("d", 0.25).event(
      {"(gt time 1)", {{"S", "(times c time)"}}, "d"});
  const Table rows =
      sweep(Model::fromText(model.text()),
            {.method = "tsit5", .axes = {Axis::rtol(1e-10), Axis::tEnd(2)}, .sensitivity = {"g", "c", "d"}});
  // S = c (2 + g (1 + d)) / (2 + 2 g)
  EXPECT_THAT(rowOf(rows, 0, {"S", "S_by_g", "S_by_c", "S_by_d"}),
              Pointwise(DoubleNear(1e-8), Numbers{2.625, -0.5, 0.875, 0.5}));
}

TEST_F(SbmlFiles, PackagesThatAreNotRequiredAreSkipped) {
  const auto valueOf = [](const std::string& text) {
    return sweep(Model::fromText(text), {.axes = {Axis::tEnd(1)}, .columns = {"y"}})["y"];
  };
  for (const char* package : {"fbc", "layout", "unheard"}) {
    const std::string text = Sbml().output("y", "7").text(
        "", fmt::format(R"(xmlns:{0}="http://www.sbml.org/sbml/level3/version1/{0}/version1" {0}:required="false")",
                        package));
    EXPECT_THAT(valueOf(text), ElementsAre(7)) << package;
    const std::string ofLevel2 = replaceAll(replaceAll(text, "level3/version2/core", "level2/version4"),
                                            R"(level="3" version="2")", R"(level="2" version="4")");
    EXPECT_THAT(valueOf(ofLevel2), ElementsAre(7)) << package;
  }
}

// In Level 3 a species stands for its amount over the size, whatever the dimensions are.
TEST_F(SbmlFiles, ACompartmentWithoutDimensionsMayHaveASize) {
  const std::string text =
      replaceAll(Sbml().compartment("dot", 4).species("S", "dot", R"(initialAmount="8")").output("y", "S").text(),
                 "size=", R"(spatialDimensions="0" size=)");
  const Options options{.axes = {Axis::tEnd(1)}, .columns = {"y"}};
  EXPECT_THAT(sweep(Model::fromText(text), options)["y"], ElementsAre(2));
  EXPECT_THAT(sweep(Model::fromText(replaceAll(text, R"(size="4")", "")), options)["y"], ElementsAre(8));
}

TEST_F(SbmlFiles, SensitivitiesCrossEvents) {
  Sbml model;
  model.parameter("level", 0.5)
      .variable("x", 1)
      .rule("rate", "x", "(minus x)")
      .event({"(lt x level)", {{"x", "(plus x time)"}}});
  const Table rows = sweep(Model::fromText(model.text()),
                           {.method = "tsit5", .axes = {Axis::rtol(1e-10), Axis::tEnd(1)}, .sensitivity = {"level"}});
  // x(1) = (1 - ln(level) / level) / e
  EXPECT_NEAR(rows["x_by_level"][0], (std::log(0.5) - 1) / 0.25 / std::numbers::e, 1e-8);
}

TEST_F(SbmlFiles, MathMlHasItsValues) {
  const std::vector<std::pair<std::string, double>> cases{
      {"(root (degree 3) 27)", 3},
      {"(log (logbase 2) 8)", 3},
      {"(log 1000)", 3},
      {"(factorial 10)", 3628800},
      {"(minus (factorial 20) 2432902008176640000)", 0},
      {"(rem 1e17 3)", 1},
      {"(rem 7 -2)", 1},
      {"(quotient -7 2)", -3},
      {"(rem -7 2)", -1},
      {"(ceiling -1.5)", -1},
      {"(xor 1 2 3)", 1},
      {"(lt 1 2 2)", 0},
      {"(implies 0 0)", 1},
      {"(times)", 1},
      {"(max 1 5 2)", 5},
      {"(arcsinh -1e-9)", -1e-9},
      {"(arcsinh -2)", std::asinh(-2)},
      {"(arccoth 2)", std::atanh(0.5)},
      {"(arcsech 0.5)", std::acosh(2)},
      {"(csc 1)", 1 / std::sin(1)},
      {"avogadro", 6.02214179e23},
      {"(piecewise (piece 1 (gt 0 1)) (piece 2 (eq time 1)) (otherwise 3))", 2}};
  Sbml model;
  for (std::size_t i = 0; i < cases.size(); ++i) model.output(fmt::format("c{}", i), cases[i].first);
  const Table rows = sweep(Model::fromText(model.text()), {.axes = {Axis::tEnd(1)}});
  for (std::size_t i = 0; i < cases.size(); ++i)
    EXPECT_NEAR(rows[fmt::format("c{}", i)][0], cases[i].second, 1e-14 * std::abs(cases[i].second)) << cases[i].first;
}

TEST_F(SbmlFiles, LevelOneIsRead) {
  const char* model = R"xml(<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">
    <listOfCompartments><compartment name="c" volume="2"/></listOfCompartments>
    <listOfSpecies><species name="S" compartment="c" initialAmount="4"/></listOfSpecies>
    <listOfReactions><reaction name="J"><listOfReactants><speciesReference species="S" stoichiometry="3" denominator="2"/></listOfReactants>
    <kineticLaw formula="pow(S,1)*log(exp(2))"/></reaction></listOfReactions></model></sbml>)xml";
  EXPECT_NEAR(sweep(Model::fromFile(writeFile("old.sbml", model)), {.axes = {Axis::tEnd(1)}})["S"][0],
              2 * std::exp(-1.5), 1e-6);
}

std::string composed(const std::string& definitions, const std::string& reference) {
  return fmt::format(R"(<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"
    xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true">
    <model id="m"><comp:listOfSubmodels><comp:submodel comp:id="A" comp:modelRef="{}"/></comp:listOfSubmodels></model>{}</sbml>)",
                     reference, definitions);
}

std::string referringTo(const std::string& source) {
  return composed(
      xml::inside(
          "comp:listOfExternalModelDefinitions",
          fmt::format(R"(<comp:externalModelDefinition comp:id="e" comp:source="{}" comp:modelRef="m"/>)", source)),
      "e");
}

TEST_F(SbmlFiles, SubmodelsAreFlattenedFromFilesButNotFromAddresses) {
  writeFile("part.xml", Sbml().variable("x", 2).rule("rate", "x", "1").text());
  const Model whole = Model::fromFile(writeFile("whole.xml", referringTo("part.xml")));
  EXPECT_THAT(whole.states(), ElementsAre("A__x"));
  sweep(whole, {.axes = {Axis::tEnd(1)}}, {.files = {scratch("rows.npy")}});
  EXPECT_THAT(readFile(scratch("rows.npy.json")), testing::AllOf(HasSubstr("part.xml"), HasSubstr("rateRule")));

  const auto refusal = [](const std::string& text) {
    return messageOf([&] { Model::fromFile(writeFile("whole.xml", text)); });
  };
  EXPECT_THAT(refusal(referringTo("urn:example:part")), HasSubstr("addresses are never opened"));
  EXPECT_THAT(refusal(referringTo("whole.xml")), HasSubstr("limit"));
  writeFile("part.xml", "<!DOCTYPE sbml>" + Sbml().text());
  EXPECT_THAT(refusal(referringTo("part.xml")), HasSubstr("part.xml:1: SBML has no use for a DOCTYPE"));
}

TEST_F(SbmlFiles, WhatIsPastTheLimitsIsRefused) {
  std::string doubling;
  for (int level = 0; level < 15; ++level) {
    doubling += fmt::format(R"(<comp:modelDefinition id="d{}"><comp:listOfSubmodels>)", level);
    for (const char* id : {"a", "b", "c"})
      doubling += fmt::format(R"(<comp:submodel comp:id="{}" comp:modelRef="d{}"/>)", id, level + 1);
    doubling += "</comp:listOfSubmodels></comp:modelDefinition>";
  }
  EXPECT_THAT(refusalOf(composed(
                  xml::inside("comp:listOfModelDefinitions", doubling + R"(<comp:modelDefinition id="d15"/>)"), "d0")),
              HasSubstr("submodels expand"));
  std::string deep = "1";
  for (int level = 0; level < 600; ++level) deep = "(sin " + deep + ")";
  EXPECT_THAT(refusalOf(Sbml().output("y", deep).text()), HasSubstr("nest deeper"));
  EXPECT_THAT(refusalOf(Sbml().function("F", "(lambda (bvar x) (F x))").output("y", "(F 1)").text()),
              HasSubstr("call itself"));
  const std::string entity = R"(<?xml version="1.0"?><!DOCTYPE sbml [<!ENTITY x SYSTEM "part.xml">]>)";
  EXPECT_THAT(refusalOf(entity + Sbml().text()), HasSubstr("DOCTYPE"));
}

TEST_F(SbmlFiles, MistakesAndWhatIsNotSupportedAreNamedWithTheirPlace) {
  Sbml decay;
  decay.compartment("c", 1)
      .species("s1", "c", R"(name="glucose" initialConcentration="1")")
      .reaction("J", "s1", "", "(times k s1)", 1);
  EXPECT_THAT(refusalOf(decay.text(), {}), HasSubstr("give one with --t-end"));
  EXPECT_THAT(refusalOf(decay.text(), {.set = {{"glucos", 1}}}),
              HasSubstr("did you mean 's1', whose name is 'glucose'"));
  EXPECT_THAT(refusalOf(decay.text(), {.axes = {Axis::tEnd(1)}, .columns = {"S1"}}), HasSubstr("no column 'S1'"));
  EXPECT_THAT(inspect(Model::fromText(decay.text())).json, HasSubstr("glucose in c [substance / size]"));
  EXPECT_THAT(refusalOf(Sbml(decay).output("y", "(times 2 z)").text()),
              HasSubstr("model:5: <assignmentRule> 'y': the model has no 'z'"));
  EXPECT_THAT(refusalOf(Sbml().output("a", "b").output("b", "a").text()), HasSubstr("in terms of itself"));
  EXPECT_THAT(refusalOf(Sbml().variable("x").rule("rate", "x", "1").rule("algebraic", "", "x").text()),
              HasSubstr("higher index"));
  const std::string fast =
      replaceAll(replaceAll(replaceAll(decay.text(), "version2", "version1"), R"(version="2")", R"(version="1")"),
                 "reversible", R"(fast="true" reversible)");
  EXPECT_THAT(refusalOf(fast), HasSubstr("fast reactions"));
  EXPECT_THAT(refusalOf(decay.text(
                  "", R"(xmlns:fbc="http://www.sbml.org/sbml/level3/version1/fbc/version2" fbc:required="true")")),
              HasSubstr("fbc"));
  for (const char* number : {"1,5", "1.5.2", "2 3", "1.5mM"}) {
    EXPECT_THAT(refusalOf(replaceAll(Sbml().output("y", "7").text(), ">7<", fmt::format(">{}<", number))),
                HasSubstr(fmt::format("model:3: '{}' is not one number", number)));
  }
  EXPECT_THAT(refusalOf(replaceAll(decay.text(), "</reaction>", "")), testing::StartsWith("model:3: "));
}

}  // namespace
}  // namespace thetasweep::test
