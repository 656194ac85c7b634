// The stiff jobs.
#include "bench/cvode.hpp"
#include "bench/fortran.hpp"
#include "bench/harness.hpp"
#include "bench/odeint.hpp"
#include "bench/scalar.hpp"
#include "stiff_problems.hpp"

namespace bench {
namespace {

using thetasweep::Axis;

// Errors of 1e-12 need a reference with more digits than a double has.
template <class Problem>
Truth extendedTruth() {
  return {Problem::family, radau<Problem, long double>(false), 1e-17};
}

// For a large matrix without a band, where that would take too long.
template <class Problem>
Truth sparseTruth() {
  return {Problem::family, cvode<Problem, Storage::klu>(), 1e-14};
}

template <class Problem>
Solvers scalarRodas5p() {
  Solvers variants{{"rodas5p", oneByOne<Problem>(Rodas5p())}};
  if constexpr (Problem::start.size() <= 20) variants["plain"] = oneByOne<Problem>(WithoutVectors<Rodas5p>{Rodas5p()});
  return variants;
}

template <class Problem>
void addAdaptive(const std::string& name, const Truth& truth, const std::vector<int>& digits, bool withCurves = false) {
  constexpr Storage kPlain = kIsBanded<Problem> ? Storage::band : Storage::dense;
  const Solver own = ours(Problem::family, {.method = "rodas5p"});
  const std::map<std::string, Solvers> peers{
      {"scalar", scalarRodas5p<Problem>()},
      {"rodas", {{"book", rodas<Problem>(1)}, {"steinebach", rodas<Problem>(3)}}},
      {"radau5", {{"default", radau<Problem>(false)}, {"keeping", radau<Problem>(true)}}},
      {"lsoda", {{"only", lsoda<Problem>()}}},
      {"cvode", {{"plain", cvode<Problem, kPlain>()}, {"klu", cvode<Problem, Storage::klu>()}}}};
  for (const int each : digits) {
    const Job job = jobAt(name, truth, each);
    job.addOurs(own);
    if (each == 12) {
      job.add("our_radau", {{"radau9", ours(Problem::family, {.method = "radau9"})},
                            {"radau13", ours(Problem::family, {.method = "radau13"})}});
    }
    for (const auto& [peer, variants] : peers) job.add(peer, variants);
  }
  if (!withCurves) return;
  addCurve(name + "/rodas5p", own, truth, 12);
  for (const auto& [peer, variant] :
       {std::pair{"scalar", "rodas5p"}, {"radau5", "default"}, {"lsoda", "only"}, {"cvode", "plain"}})
    addCurve(name + "/" + peer, peers.at(peer).at(variant), truth, 12);
}

// The error is that of Newton's method: the distance from the scheme's exact solution.
template <class Problem>
Job addTheta(const std::string& name, double theta) {
  const Truth truth(Problem::family, oneByOne<Problem, long double>(ThetaMethod<false>{theta}), 1e-13);
  return Job{name, truth, 1e-11}
      .add("scalar", {{"newton", oneByOne<Problem>(ThetaMethod<false>{theta})},
                      {"chord", oneByOne<Problem>(ThetaMethod<true>{theta})}})
      .addOurs(ours(Problem::family, {.method = "theta", .axes = {Axis::theta(theta), Axis::steps(kFixedSteps)}}));
}

void addSensitivities() {
  using Whole = HiresSensitivities;
  const auto cvodes = reusing<Whole, Cvodes<HiresWithConstants, Whole>, int>;
  thetasweep::Options options;
  options.method = "rodas5p";
  options.axes = {Axis::vary("a", 1.71), Axis::vary("b", 0.43), Axis::vary("c", 8.32), Axis::vary("d", 0.69)};
  options.sensitivity = {"k", "a", "b", "c", "d"};
  jobAt("hires_sensitivities", sparseTruth<Whole>(), 5)
      .add("scalar", scalarRodas5p<Whole>())
      .add("cvode", {{"simultaneous", cvodes(CV_SIMULTANEOUS)}, {"staggered", cvodes(CV_STAGGERED)}})
      .addOurs(ours(HiresWithConstants::family, options));
}

}  // namespace

void addStiffJobs() {
  addTheta<RobertsonAfterTransient>("robertson_euler", 1).add("odeint", odeintRobertsonImplicitEuler());
  addTheta<Hires>("hires_trapezoid", 0.5);
  addTheta<Brusselator64>("brusselator_64_trapezoid", 0.5);

  const Truth hires = extendedTruth<Hires>();
  const Truth brusselator = extendedTruth<Brusselator200>();
  addAdaptive<Robertson>("robertson", extendedTruth<Robertson>(), {5, 8, 12});
  addAdaptive<Hires>("hires", hires, {5, 8}, true);
  // Rounding alone moves two of its states by 1e-12 of themselves, so that error counts against the largest state.
  addAdaptive<Hires>("hires", hires.withFloor(0.01), {12});
  addAdaptive<Cascade>("cascade", extendedTruth<Cascade>(), {5});
  addAdaptive<Pollution>("pollution", extendedTruth<Pollution>(), {5, 8, 12});
  addAdaptive<Network50>("network_50", sparseTruth<Network50>(), {5});
  addAdaptive<Network150>("network_150", sparseTruth<Network150>(), {5, 8});
  addAdaptive<Brusselator64>("brusselator_64", extendedTruth<Brusselator64>(), {5});
  addAdaptive<Brusselator200>("brusselator_200", brusselator, {5, 8, 12}, true);
  addSensitivities();

  jobAt("hires_alone", hires, 8).add("ours", oursAlone(Hires::family, "rodas5p"));
  jobAt("brusselator_200_alone", brusselator, 5).add("ours", oursAlone(Brusselator200::family, "rodas5p"));
}

}  // namespace bench
