// The .ode reader: its messages, its treatment of XPPAUT's traps, and its limits.
#include <numbers>

#include "host/problem/calculus.hpp"
#include "host/readers/constant.hpp"
#include "host/readers/document.hpp"
#include "tests/random_formula.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

std::string errorIn(const std::string& text) {
  return messageOf([&] { Model::fromText(text); });
}

std::string warningsOf(const Model& model) {
  std::string all;
  for (const std::string& warning : model.warnings()) all += warning + "\n";
  return all;
}

// The first state's start value and rate.
Numbers startAndRate(const Model& model) {
  const problem::Problem& read = readers::documentOf(model)->problem;
  const problem::Point start = read.startingPoint(read.defaults.t0, valuesOf(read.parameters), {});
  return {start.states[0], problem::evaluate(read.graph, read.states[0].rate, start)};
}

TEST(Reader, AnErrorShowsItsPlaceAndANearName) {
  EXPECT_EQ(errorIn("par gamma=1\n\tx' = 2 * \\\n  gama*x"),
            "model:3:3: unknown name 'gama'; did you mean 'gamma'?\n    gama*x\n    ^");
  EXPECT_THAT(errorIn("# µ\nu[1..2]'=sine(u[j])"),
              HasSubstr("model:2:10: unknown function 'sine'; did you mean 'sin'?"));
}

TEST(Reader, RefusesByNameAndLine) {
  const std::vector<std::pair<std::string, std::string>> cases{{"volt u=1", "Volterra"},
                                                               {"u(t)=int{exp(-t)#u}", "Volterra"},
                                                               {"y'=int[.5]{exp(-t)#y}", "Volterra"},
                                                               {"markov z 2", "Markov"},

                                                               {"export {x} {y}", "C export"},
                                                               {"@ dll_lib=a.so", "C export"},
                                                               {"special k=fftcon(0,1,w,x)", "is not supported"},
                                                               {"y''=1", "only first derivatives"},
                                                               {"dy/dx=1", "dx/dt="},
                                                               {"@ meth=dormand", "discrete map"},

                                                               {"u[1..2]'=[2*j]", "misreads"},
                                                               {"u[1..2]'=[j*2+1]", "misreads"},
                                                               {"u[1..2]'=[j/2]", "misreads"},
                                                               {"u[1..2]'=[J]", "misreads"},
                                                               {"u[1..n]'=1", "no constant"},
                                                               {"x[1](0)=4", "plain name"},
                                                               {"init u[1..2]=5,v[1..3]=7", "two different ranges"},
                                                               {"par k-1=3", "cannot be a name"},
                                                               {"par k=0,5", "decimal point"},
                                                               {"!d=t", "depends on t"},
                                                               {"!d=x", "depends on t or on a state"},
                                                               {"y'=delay(x+1,1)", "only a state"},
                                                               {"q=q+1", "in terms of itself"},
                                                               {"f(u)=f(u)", "recursion"},
                                                               {"f(u)=nope", "unknown name"},
                                                               {"par X=1", "already declared"},
                                                               {"par sin=1", "reserved"},
                                                               {"init z=1", "not a state"},
                                                               {"y'=max(1)", "takes 2 arguments"},
                                                               {"y'=2x", "write * to multiply"},
                                                               {"y'=(x", "formula ends"},
                                                               {"y'=floor(x)", "flr"},
                                                               {"%[1..2]", "no end"},
                                                               {"@ dt=0", "cannot be 0"}};
  for (const auto& [line, cause] : cases)
    EXPECT_THAT(errorIn("x'=1\n" + line), testing::AllOf(HasSubstr("model:2:"), HasSubstr(cause))) << line;
}

TEST(Reader, TrapsAreReadAsMeantAndWarnedOf) {
  struct Trap {
    std::string text;
    Numbers startAndRate;
    std::string warning;
  };
  const std::vector<Trap> traps{{"x'=b\npar b=8/2", {0, 4}, "would use 8; --set b=8"},
                                {"x'=x\npar vl=3\ninit x=vl", {3, 3}, "--set x=0"},
                                {"x'=1\nx(0)=t/2\n@ t0=3", {1.5, 1}, "would use 0"},
                                {"x'=1\nx(0)= -2", {-2, 1}, "would start it at 0"},
                                {"x'=1\nx(0)=2 # c", {2, 1}, "would start it at 0"},
                                {"x'=a\na=b+1\nb=2", {0, 3}, "before its line"},
                                {"x'=2*3>4", {0, 0}, "binds tighter"},
                                {"x'=-1<0", {0, 0}, "binds tighter"},
                                {"x'=2^3^2", {0, 64}, "(a^b)^c"},
                                {"x'=a\npar a=1 # a=2", {0, 1}, "is a comment"},
                                {"x'=1\n# c \\\ninit x=5", {0, 1}, "this line is ignored"},
                                {"x'=t\n@t0=9", {0, 9}, "t0=9 is used"},
                                {"x'=t\n@ t0 = 9", {0, 9}, "t0=9 is used"},
                                {"x'=1\n@ meth=rk45", {0, 1}, "means rk4"},
                                {"x'=1\n@ meth=rk45", {0, 1}, "our nearest to it is tsit5"},
                                {"x'=1\nx(0)=0.5+sin(t)\n@ t0=pi/2", {1.5, 1}, "would use 0.5"},
                                {"x'=1\ndata from a paper\ninit x=2", {0, 1}, "the model ends here"},
                                {"x'=1\nx (0)=2", {0, 1}, "remove the blank"},
                                {"x'=1\npar x(0)=2", {0, 1}, "use init"},
                                {"x'=1\n%y'=1", {0, 1}, "is a comment"},
                                {"x'=1\n-----\nend", {0, 1}, "is skipped"},
                                {"u[1..2]'=v2\nv[1..2]'=0\ninit u[1..2]=5,v[1..2]=7", {5, 7}, "both ranges"},
                                {"x'=delay(x,1)\nx(0)=4", {4, 4}, "without `@ delay=`"},
                                {"x'=delay(x,1)\ninit x=4\n@ delay=1", {4, 0}, "history of x is 0"},
                                {"x'=1\nglobal 1 x>1 {x=0}", {0, 1}, "never fires"},
                                {"x'=g\npar g=1e-0.5", {0, 1}, "g=1e-0.5 is read as 1e-0"},
                                {"x'=g\nnumber g=-2.5ms\ninit x=3.1.4", {3.1, -2.5}, "is read as -2.5"},
                                {"x'=t\n@ t0=4s", {0, 4}, "t0=4s is read as 4"},
                                {"x'=1\n@ meth=bdf2", {0, 1}, "would take backward-euler"}};
  for (const Trap& trap : traps) {
    const Model model = Model::fromText(trap.text);
    EXPECT_EQ(startAndRate(model), trap.startAndRate) << trap.text;
    EXPECT_THAT(warningsOf(model), HasSubstr(trap.warning)) << trap.text;
  }
}

TEST(Reader, OddButHarmlessFormsAreReadSilently) {
  using namespace std::string_literals;
  for (const std::string& text : {"x'=5ht*2b\npar 5ht=2, 2b = 3;"s, "x'=f(2, 3)\nf(u, v)=u*v\n@ bell=off"s,
                                  "x'=2*not(0)+4"s, "x'=-2*-3*(x>-1)"s, "\xEF\xBB\xBFx'=6\r"s,
                                  "\xFF\xFEx\0'\0=\0"
                                  "6\0"s,
                                  "# 5 \xB5M\nx'=6"s, "x\u2019\u00A0= 8 \u2212 2"s, "x'=sum(1,n)of(i')\npar n=3"s,
                                  "x'=12*x\nx(0) = 0.5 + sin(t)"s, "x'=6\nset fast {a[1]=2}\nonly x\nd\njunk="s}) {
    const Model model = Model::fromText(text);
    EXPECT_EQ(startAndRate(model)[1], 6) << text;
    EXPECT_EQ(warningsOf(model), "") << text;
  }
}

TEST(Reader, TakesInfinityThreeDotsAndABackslashOnTheFirstLine) {
  for (const char* text : {"x'=6*heav(stop-t)\npar stop=inf\n@ dtmax=Inf", "x'=max(low,min(6,inf))\npar low=-Infinity",
                           "x'=2*inf\npar inf=3", "x'=2*u3\nu[1...3]'=0\ninit u[1...3]=3", "# tau is \\tau\nx'=6"}) {
    const Model model = Model::fromText(text);
    EXPECT_EQ(startAndRate(model)[1], 6) << text;
    EXPECT_EQ(warningsOf(model), "") << text;
  }
}

TEST(Reader, OurOwnMethodNamesWinAndTheOldFormatIsNamed) {
  for (const char* name : {"heun", "TSIT5", "bdf2", "rodas5p", "ab3", "theta", "euler"})
    EXPECT_STRCASEEQ(readers::documentOf(Model::fromText(std::string("x'=1\n@ meth=") + name))->method.c_str(), name);
  EXPECT_THAT(errorIn("2\nvariables x y\nparameters a=1\node y\node -a*x\ndone"),
              HasSubstr("model:1:1: XPPAUT's old file format"));
  EXPECT_THAT(errorIn("x'=g\npar g=2*nothing"), HasSubstr("unknown name 'nothing'"));
}

TEST(Reader, ConstantsAreFormulasButNeverTwoNumbers) {
  EXPECT_EQ(readers::constantOf(" 2*pi"), 2 * std::numbers::pi);
  EXPECT_EQ(readers::constantOf("\u2212π / 2"), -std::numbers::pi / 2);
  EXPECT_EQ(readers::constantOf("max(1,sqrt(2^4))-1e-1*5"), 3.5);
  for (const char* text : {"", "1-5", "1 2", "1 000", "2pi", "t", "k", "inf", "1/0", "2^3^2", "delay(t,1)", "(1"})
    EXPECT_EQ(readers::constantOf(text), std::nullopt) << text;
  EXPECT_EQ(readers::documentOf(Model::fromText("x'=1\n@ total=2*pi"))->problem.defaults.span, 2 * std::numbers::pi);
}

TEST(Reader, APapersNotationAndOtherLibrariesNamesLeadToOurs) {
  EXPECT_THAT(errorIn("x'=-x(t-1)"), HasSubstr("write delay(x,1)"));
  EXPECT_THAT(errorIn("x'=-x(t - 2*tau)\npar tau"), HasSubstr("write delay(x,2*tau)"));
  EXPECT_THAT(errorIn("x'=-x(t)"), HasSubstr("write x alone"));
  EXPECT_THAT(errorIn("x'=x(1-x)"), HasSubstr("write * to multiply"));
  EXPECT_THAT(errorIn("x'=1\n@ meth=lsoda"), HasSubstr("our nearest to it is auto"));
  for (const auto& [theirs, ours] : std::map<std::string, std::string>{{"implicit-euler", "backward-euler"},
                                                                       {"RK45", "tsit5"},
                                                                       {"ode45", "tsit5"},
                                                                       {"ode15s", "rodas5p"},
                                                                       {"BDF", "rodas5p"},
                                                                       {"LSODA", "auto"}}) {
    EXPECT_THAT(messageOf([name = theirs] { sweep(Model::fromText("x'=1"), {.method = name}); }),
                HasSubstr("nearest to it is " + ours));
  }
}

TEST(Reader, UnknownOptionsGetTheNearOneAndThetaCountsOnlyBesideItsMethod) {
  const auto modelWith = [](const std::string& options) { return Model::fromText("x'=1\n@ " + options); };
  const auto defaultsWith = [&](const std::string& options) {
    return readers::documentOf(modelWith(options))->problem.defaults;
  };
  for (const auto& [options, warning] : std::map<std::string, std::string>{{"totl=5", "did you mean 'total'?"},
                                                                           {"T_end=5", "did you mean 'total'?"},
                                                                           {"abstol=1", "did you mean 'atol'?"},
                                                                           {"qqq=1", "'qqq' is unknown"},
                                                                           {"theta=0.7", "write meth=theta"},
                                                                           {"meth=euler,theta=1", "write meth=theta"},
                                                                           {"meth=theta,theta=45", "lies in [0, 1]"}}) {
    EXPECT_THAT(warningsOf(modelWith(options)), HasSubstr(warning));
    EXPECT_EQ(defaultsWith(options).theta, 0.5);
  }
  EXPECT_EQ(warningsOf(modelWith("theta=45,phi=60,xp2=x,bounds=9,maxstore=9,Ntst=5,dsmin=1,rtol=1e-9")), "");
  EXPECT_EQ(defaultsWith("rtol=1e-9").rtol, 1e-9);
  EXPECT_EQ(defaultsWith("theta=0.7\n@ meth=theta").theta, 0.7);
  EXPECT_EQ(defaultsWith("meth=theta-one-leg,theta=0").theta, 0);
}

TEST(Reader, GroupsWarningsOfOneKind) {
  std::string text = "x'=1\n";
  for (int i = 0; i < 50; ++i) text += "par a" + std::to_string(i) + "=1/2\n";
  EXPECT_THAT(Model::fromText(text).warnings(),
              ElementsAre(HasSubstr("model:2:"), HasSubstr("model:3:"), HasSubstr("47 more like this")));
}

TEST(Reader, IncludesFilesAndRefusesCycles) {
  writeFile("values.inc", "par a=6\n#done\n");
  EXPECT_EQ(startAndRate(Model::fromFile(writeFile("m.ode", "#include values.inc\nx'=a")))[1], 6);
  writeFile("values.inc", "#include m.ode\n");
  EXPECT_THAT(messageOf([] { Model::fromFile(scratch("m.ode")); }),
              HasSubstr("values.inc:1:10: 'm.ode' includes itself"));
}

TEST(Reader, RefusesWhatPassesItsLimits) {
  std::string doubling = "x'=f40(x)\nf0(u)=sin(u)\n";
  for (int i = 1; i <= 40; ++i)
    doubling +=
        "f" + std::to_string(i) + "(u)=f" + std::to_string(i - 1) + "(u+1)*f" + std::to_string(i - 1) + "(u*u)\n";
  for (const std::string& text : {doubling, "x'=" + std::string(100'000, '(') + "1", std::string("u[1..3000]'=1"),
                                  std::string("u[0..2000000000]=1"), std::string("x'=sum(0,9999)of(sum(0,9999)of(x))"),
                                  "a[1..99999]=" + std::string(1000, '1'), std::string(33 << 20, '#')}) {
    EXPECT_THAT(errorIn(text), HasSubstr("limit")) << text.substr(0, 40);
  }
  EXPECT_THAT(messageOf([] { Model::fromFile("/dev/zero"); }), HasSubstr("limit"));
  EXPECT_THAT(
      messageOf([] { sweep(Model::fromText("u[1..400]'=s\ns=sum(0,399)of(shift(u1,i'))"), {.method = "theta"}); }),
      HasSubstr("too densely coupled"));
  EXPECT_THAT(messageOf([] {
                sweep(Model::fromText("x'=sum(1,n)of(x)\npar n=3"), {.set = {{"n", 4}}});
              }),
              HasSubstr("bounds a sum"));
}

TEST(Calculus, DerivativesAgreeWithDifferences) {
  RandomFormulas random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const std::string formula = random.next(3);
    problem::Problem read = readers::documentOf(Model::fromText("x'=" + formula + "\ny'=0\npar a=0.7"))->problem;
    const problem::Id rate = read.states[0].rate;
    std::array<problem::Id, 3> slopes{read.graph.constant(0), read.graph.constant(0),
                                      problem::timeDerivatives(read.graph, {rate})[0]};
    for (const problem::JacobianEntry& entry : problem::jacobian(read.graph, {rate}))
      slopes.at(entry.column) = entry.value;
    const auto at = [&](problem::Id id, std::size_t direction, double shift) {
      std::array point{0.4321, -0.8765, 0.2468};
      point.at(direction) += shift;
      return problem::evaluate(read.graph, id, {point[2], {point[0], point[1]}, {0.7}});
    };
    for (std::size_t direction = 0; direction < 3; ++direction) {
      const double difference = (at(rate, direction, 1e-6) - at(rate, direction, -1e-6)) / 2e-6;
      ASSERT_NEAR(at(slopes.at(direction), 0, 0), difference,
                  1e-6 * (1 + std::abs(difference) + std::abs(at(rate, 0, 0))))
          << formula;
    }
  }
}

TEST(Calculus, KnowsZerosSharedTermsAndLinearity) {
  problem::Problem read =
      readers::documentOf(Model::fromText("x'=sin(x*y)\ny'=sin(y*x)\nz'=t*z/a+heav(t)\nw'=heav(w)\npar a=1"))->problem;
  EXPECT_EQ(read.states[0].rate, read.states[1].rate);
  EXPECT_EQ(problem::jacobian(read.graph, read.rates()).size(), 5);
  EXPECT_TRUE(problem::isAffineInStates(read.graph, {read.states[2].rate}));
  EXPECT_FALSE(problem::isAffineInStates(read.graph, {read.states[3].rate}));
}

}  // namespace
}  // namespace thetasweep::test
