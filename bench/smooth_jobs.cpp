// The jobs that are not stiff.
#include "bench/harness.hpp"
#include "bench/odeint.hpp"
#include "bench/scalar_delay.hpp"
#include "bench/smooth_problems.hpp"

namespace bench {
namespace {

// All take the same steps, so the target only shows that they agree.
void addRk4(const std::string& name, const Family& family, const Solver& plain, const Solvers& inLanes) {
  Job{name, {family, plain, 0}, 1e-9}
      .add("odeint", plain)
      .add("odeint_simd", inLanes)
      .addOurs(ours(family, {.method = "rk4", .axes = {thetasweep::Axis::steps(kFixedSteps)}}));
}

Truth addPairs(const std::string& name, const Family& family, const Solvers& pairs,
               const std::map<int, std::string>& methodByDigits) {
  Truth truth(family, pairs.at("fehlberg78"), 1e-15);
  for (const auto& [digits, method] : methodByDigits)
    jobAt(name, truth, digits).add("odeint", pairs).addOurs(ours(family, {.method = method}));
  addCurve(name + "/fehlberg78", pairs.at("fehlberg78"), truth, 13);
  for (const std::string method : {"tsit5", "dop853"})
    addCurve(std::string(name).append("/" + method), ours(family, {.method = method}), truth, 13);
  return truth;
}

// With the scalar code's steps, as a column of the parameters.
std::vector<double> oursOnMeshOfLag(long count, double tolerance) {
  using thetasweep::Axis;
  const Family& family = MackeyGlass::family;
  static const thetasweep::Model kModel = thetasweep::Model::fromText(family.text);
  std::vector<thetasweep::Column> rows{{"tau"}, {"dt"}};
  for (long i = 0; i < count; ++i) {
    rows[0].values.push_back(family.at(i, count));
    rows[1].values.push_back(family.at(i, count) / stepsPerLag(tolerance));
  }
  return sweep(kModel, {.method = "rk4",
                        .axes = {Axis::rows(rows), Axis::tEnd(family.end)},
                        .compute = {"cpu", 1},
                        .check = false})["x"];
}

}  // namespace

void addSmoothJobs() {
  const Family& lorenz = Lorenz<>::family;
  addRk4("lorenz_rk4", lorenz, odeintLorenzRk4(), odeintLorenzRk4InLanes());
  addRk4("hodgkin_huxley", HodgkinHuxley<>::family, odeintHodgkinHuxleyRk4(), odeintHodgkinHuxleyRk4InLanes());

  const Truth truth = addPairs("lorenz", lorenz, odeintLorenzPairs(), {{6, "tsit5"}, {10, "dop853"}});
  jobAt("lorenz_alone", truth, 6).add("ours", oursAlone(lorenz, "tsit5"));
  addPairs("duffing", Duffing::family, odeintDuffingPairs(), {{10, "dop853"}, {12, "dop853"}});

  const Solver steps = oneByOne<MackeyGlass>(methodOfSteps);
  jobAt("mackey_glass", {MackeyGlass::family, steps, 1e-14}, 4).add("scalar", steps).addOurs(oursOnMeshOfLag);
}

}  // namespace bench
