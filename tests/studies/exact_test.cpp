// A model that carries its own solution.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using testing::Contains, testing::Not;

ON_BOTH_BACK_ENDS(OwnSolution);

const std::string kDecay = "x'=-k*x\npar k=1\ninit x=1\n@ total=1,dt=0.5,meth=euler\n";

Model decayWith(const std::string& line) { return Model::fromText(kDecay + line); }

TEST_P(OwnSolution, GivesErrorsUnlessAFlagReplacesIt) {
  const Model model = decayWith("#@ exact x=exp(-k*t)  # a remark");
  EXPECT_THAT(sweep(model, here(Options{.axes = {Axis::vary("k", {1, 2})}, .set = {{"x", 1}}}))["error"],
              Pointwise(RelativelyNear(1e-14), Numbers{std::exp(-1) - 0.25, std::exp(-2)}));
  EXPECT_NEAR(solve(model, here(Options{}))["error"].back(), std::exp(-1) - 0.25, 1e-15);
  EXPECT_EQ(sweep(model, here(Options{.exact = {"x=0"}}))["error"][0], 0.25);
}

TEST_P(OwnSolution, DoesNotHoldFromAnotherStart) {
  const Model model = decayWith("#@ exact x=exp(-k*t)");
  for (const Options& options :
       {Options{.set = {{"x", 2}}}, Options{.axes = {Axis::vary("x", {1, 2})}}, Options{.t0 = 1}})
    EXPECT_THAT(namesOf(sweep(model, here(options))), Not(Contains("error")));
  EXPECT_THAT(namesOf(solve(model, here(Options{.set = {{"x", 2}}}))), ElementsAre("t", "x"));
  EXPECT_THROW(sweep(model, here(Options{.set = {{"x", 2}}, .columns = {"error"}})), InputError);

  const Solver solver(model, here(Options{}));
  EXPECT_THAT(namesOf(solver.sweep()), Contains("error"));
  EXPECT_THAT(namesOf(solver.sweep({.set = {{"x", 2}}})), Not(Contains("error")));
}

TEST_P(OwnSolution, GivesWayToAReferenceInAConvergenceTable) {
  const ConvergeOptions options{{.axes = {Axis::steps(2)}, .set = {{"x", 2}}}};
  EXPECT_NEAR(converge(decayWith("#@ exact x=exp(-k*t)"), here(options))["error"][0], 2 * (std::exp(-1) - 0.25), 1e-11);
}

TEST(Reader, AMistakeInTheExactSolutionIsAWarning) {
  for (const auto& [line, cause] : std::map<std::string, std::string>{{"#@ exact y=1", "'y' is no state"},
                                                                      {"#@ exact x=exp(-q*t)", "'q'"},
                                                                      {"#@ exact x=x", "not in the states"},
                                                                      {"#@ exact x", "NAME=FORMULA"}})
    EXPECT_THAT(decayWith(line).warnings(), ElementsAre(AllOf(HasSubstr("model:5"), HasSubstr(cause))));
  EXPECT_THAT(decayWith("#@ total=5\n#@ exactly\nu[1..2]'=-u[j]\n#@ EXACT u[1..2]=0").warnings(), testing::IsEmpty());
}

}  // namespace
}  // namespace thetasweep::test
