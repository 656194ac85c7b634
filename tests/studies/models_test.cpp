// Whole models against XPPAUT, and generated code against the graph that it was made from.
#include <nlohmann/json.hpp>
#include <numbers>

#include "host/readers/document.hpp"
#include "tests/random_formula.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const nlohmann::json& xppautResults() {
  static const nlohmann::json kResults =
      nlohmann::json::parse(std::ifstream(sourcePath("tests/data/ode-samples/expected.json")));
  return kResults;
}

std::vector<std::string> sampleFiles() {
  std::vector<std::string> files;
  for (const auto& [file, result] : xppautResults().items()) files.push_back(file);
  return files;
}

using Samples = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(Samples, testing::ValuesIn(sampleFiles()));

TEST_P(Samples, AgreeWithXppaut) {
  const nlohmann::json& expected = xppautResults()[given()];
  const Table rows = run(Model::fromFile(sourcePath("tests/data/ode-samples/" + given())), {.method = "rk4"});
  EXPECT_EQ(rows["t"][0], expected["t_end"]);
  for (const char* kind : {"state", "aux"}) {
    for (const auto& [name, value] : expected[kind].items()) {
      EXPECT_NEAR(rows[name][0], value, expected.value("tol", 1e-6) * std::max(1.0, std::abs(value.get<double>())))
          << name;
    }
  }
}

ON_BOTH_BACK_ENDS(GeneratedCode);

TEST_P(GeneratedCode, ComputesWhatTheGraphDoes) {
  RandomFormulas random(7);
  std::string text = "x'=0\ny'=0\npar a=0.7\n";
  for (int i = 0; i < 80; ++i) text += "aux f" + std::to_string(i) + "=" + random.next(3) + "\n";
  const Model model = Model::fromText(text);
  const problem::Problem& definition = readers::documentOf(model)->problem;
  const Table rows =
      run(model,
          {.method = "euler",
           .axes = {Axis::vary("x", "uniform:-2:2"), Axis::vary("y", "uniform:-2:2"), Axis::steps(1), Axis::tEnd(0.3)},
           .samples = 19});
  for (const problem::Aux& aux : definition.auxes) {
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      const double direct = problem::evaluate(definition.graph, aux.value, {0.3, rowOf(rows, row, {"x", "y"}), {0.7}});
      ASSERT_NEAR(rows[aux.name][row], direct, 1e-10 * (1 + std::abs(direct))) << aux.name;
    }
  }
}

TEST_P(GeneratedCode, HasTablesSumsAndBesselFunctions) {
  writeFile("squares.tab", "3\n0\n2\n0\n1\n4\n");
  const auto file = writeFile(
      "m.ode",
      "table sq squares.tab\ntable line % 3 0 2 k*t^2\npar k=1\nx'=0\nu[1..3]'=0\nu[1..3](0)=[j]*k\n"
      "aux stored=sq(x)\naux formula=line(x)\naux total=sum(0,2)of(i'*shift(u1,i'))\naux picked=shift(u1,abs(x))\n"
      "aux j=besselj(1,x)\naux i=besseli(2,x)\naux y=bessely(0,abs(x))\n"
      "aux zero=besselj(2,x+1)\naux near=besselj(2,x/2)\n");
  const Table rows =
      run(Model::fromFile(file),
          {.method = "euler", .axes = {Axis::vary("x", {-1, 1.5, 2.5}), Axis::steps(1)}, .set = {{"k", 2}}});
  EXPECT_THAT(rows["stored"], ElementsAre(-1, 2.5, 5.5));
  EXPECT_THAT(rows["formula"], ElementsAre(-2, 5, 11));
  EXPECT_THAT(rows["total"], Each(16));
  EXPECT_THAT(rows["picked"], ElementsAre(4, 4, 6));
  EXPECT_THAT(rowOf(rows, 0, {"j", "i", "y", "zero", "near"}),
              Pointwise(DoubleNear(1e-12), Numbers{-0.44005058574493355, 0.1357476697670383, 0.08825696421567697, 0,
                                                   0.030604023458682638}));
}

// A sine is an eigenvector of the discrete heat equation.
TEST_P(GeneratedCode, IsRightWhenSplitIntoParts) {
  const char* rod =
      "u0=0\nu101=0\nu[1..100]'=100*(u[j-1]-2*u[j]+u[j+1])\nu[1..100](0)=sin(pi*[j]/101)\n@ total=0.01,dt=0.002";
  const double z = 0.002 * 200 * (std::cos(std::numbers::pi / 101) - 1);
  for (const auto& [method, factor] : {std::pair{"heun", 1 + z + z * z / 2}, {"backward-euler", 1 / (1 - z)}}) {
    EXPECT_NEAR(run(rod, {.method = method})["u30"][0], std::pow(factor, 5) * std::sin(std::numbers::pi * 30 / 101),
                1e-13)
        << method;
  }
}

TEST(GeneratedSource, HoldsNoTextOfTheUsers) {
  const Model model = Model::fromText("zebra'=-quagga*zebra # okapi\npar quagga=2\naux \"};evil=zebra");
  EXPECT_THAT(kernelSource(model, {.compute = {"cpu"}}),
              testing::Not(testing::ContainsRegex("zebra|quagga|okapi|evil")));
}

}  // namespace
}  // namespace thetasweep::test
