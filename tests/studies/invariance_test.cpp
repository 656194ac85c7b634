// Seeded small models with events and switches, whose results must not depend on how they are written.
#include <fmt/format.h>

#include <regex>

#include "tests/random_formula.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

struct Frame {
  double origin = 0;
  double second = 1;
  double metre = 1;
};

// Each switch acts on another state than it asks, so that nothing slides.
std::string randomModel(unsigned seed, const std::string& defaults) {
  RandomFormulas formulas(seed);
  const auto next = [&](int depth) {
    std::string formula = std::regex_replace(formulas.next(depth), std::regex(R"(\bt\b)"), "clock");
    return std::regex_replace(formula, std::regex(R"(\b[xy]\b)"), "$&m");
  };
  std::string text = "par " + defaults + "\nxm=x/metre\nym=y/metre\nclock=(t-origin)/second\n";
  text += fmt::format("x'=metre/second*(1.5+sin({})/3+heav(ym-a/3)/2)\n", next(1));
  text += fmt::format("y'=metre/second*(sin({})/9-ym/2+if(clock<(2*a))then(1)else(-1))\n", next(1));
  text += fmt::format("z'=metre/second*(sin({})-z/metre+xm/(1-exp(-a*xm)))\n", next(2));
  text += fmt::format("global 1 xm-a {{x=x-metre*(1+sin({})/3)}}\n", next(1));
  text += fmt::format("global 1 clock-a-0.3 {{z=z+metre*cos({})}}\n", next(1));
  return text;
}

class RandomModels : public OnBackEnds<std::string> {
 protected:
  static constexpr std::size_t kRows = 4;

  // In metres and seconds. All runs of a model share a kernel.
  static std::map<std::string, Numbers> results(const Frame& frame, double nudge = 0,
                                                const std::string& defaults = "a=1,origin=0,second=1,metre=1") {
    Numbers a{0.71, 0.93, 1.17, 1.31};
    for (double& value : a) value += nudge;
    Options options{.method = "tsit5",
                    .axes = {Axis::vary("a", a), Axis::rtol(1e-11), Axis::atol(1e-11 * frame.metre),
                             Axis::tEnd(frame.origin + 3 * frame.second)},
                    .set = {{"origin", frame.origin}, {"second", frame.second}, {"metre", frame.metre}},
                    .sensitivity = {"a"}};
    options.t0 = frame.origin;
    const Table rows = run(randomModel(static_cast<unsigned>(std::stoul(given())), defaults), options);
    EXPECT_THAT(rows["status"], Each(code(Status::ok)));
    std::map<std::string, Numbers> columns;
    for (const char* name : {"x", "y", "z", "x_by_a", "y_by_a", "z_by_a"}) {
      for (const double value : rows[name]) columns[name].push_back(value / frame.metre);
    }
    return columns;
  }
};

ON_BOTH_BACK_ENDS_FOR(RandomModels, testing::Values("11", "18"));

TEST_P(RandomModels, HaveTheSensitivitiesOfFiniteDifferences) {
  constexpr double kNudge = 2e-5;
  const auto middle = results({});
  const auto above = results({}, kNudge);
  const auto below = results({}, -kNudge);
  for (const std::string name : {"x", "y", "z"}) {
    for (std::size_t row = 0; row < kRows; ++row) {
      const double slope = (above.at(name)[row] - below.at(name)[row]) / (2 * kNudge);
      EXPECT_NEAR(middle.at(name + "_by_a")[row], slope, 2e-4 * (1 + std::abs(slope))) << name << " in row " << row;
    }
  }
}

TEST_P(RandomModels, IgnoreTheDefaultsOfTheirFile) {
  const auto expected = results({});
  for (const char* defaults : {"a=0,origin=0,second=0,metre=0", "a=-1e9,origin=5,second=-1,metre=1e-12"}) {
    for (const auto& [name, values] : results({}, 0, defaults))
      EXPECT_THAT(values, Pointwise(SameBits(), expected.at(name))) << name << " with " << defaults;
  }
}

TEST_P(RandomModels, IgnoreTheOriginOfTimeAndTheUnits) {
  const auto expected = results({});
  for (const Frame& frame : {Frame{.origin = 1e4}, Frame{.origin = -1.5}, Frame{.second = 1e-9, .metre = 1e9},
                             Frame{.origin = 3e7, .second = 3e7, .metre = 1e-12}}) {
    for (const auto& [name, values] : results(frame)) {
      EXPECT_THAT(values, Pointwise(DoubleNear(1e-6), expected.at(name)))
          << name << " from " << frame.origin << " in units of " << frame.second << " and " << frame.metre;
    }
  }
}

}  // namespace
}  // namespace thetasweep::test
