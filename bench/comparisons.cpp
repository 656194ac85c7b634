// Beside the C++ peers. At fixed steps, `error` is the distance from the peer's answers.
#include <fstream>
#include <regex>

#include "harness.hpp"
#include "sparse_problems.hpp"

namespace bench {
namespace {

using thetasweep::Axis;

void addFixed(const std::string& work, const Solver& peer, long peerCount, const Solver& own, long count,
              double floor) {
  add(work + "/odeint", peer, peerCount, {peer, floor});
  add(work + "/ours", own, count, {peer, floor});
}

// `absolute` is about the size of the smallest component at the end.
void addStiff(const std::string& work, const Family& family, Solver (*cvode)(double), double absolute, long count) {
  const Accuracy accuracy{cvode(absolute), 0, 1e-5};
  add(work + "/cvode", cvode(absolute), 512, accuracy);
  add(work + "/ours", ours(family, {.method = "rodas5p"}, absolute), count, accuracy);
}

// Components below `floor` count by their absolute error.
template <class Problem>
void addSparse(const std::string& work, double floor, long peerCount, long count) {
  const Accuracy accuracy{cvodeKlu<Problem>(floor), floor, 1e-5};
  add(work + "/cvode", cvodeKlu<Problem>(floor), peerCount, accuracy);
  add(work + "/ours", ours(Problem::family, {.method = "rodas5p"}, floor), count, accuracy);
}

void addSensitivities() {
  constexpr double kFloor = 1e-4;  // about the smallest state at the end
  Family family = Hires::family;
  std::getline(std::ifstream(THETASWEEP_EXAMPLES "/" + std::exchange(family.file, "")), family.text, '\0');
  thetasweep::Options options;
  options.method = "rodas5p";
  options.sensitivity.emplace_back("k");
  for (const auto& [name, value] : {std::pair{"a", "1.71"}, {"b", "0.43"}, {"c", "8.32"}, {"d", "0.69"}}) {
    family.text =
        std::string("par ").append(name).append("\n") + std::regex_replace(family.text, std::regex(value), name);
    options.axes.push_back(Axis::vary(name, value));
    options.sensitivity.emplace_back(name);
  }
  const Accuracy accuracy{cvodesHires(kFloor), kFloor, 1e-5};
  add("hires_sensitivities/cvodes", cvodesHires(kFloor), 64, accuracy);
  add("hires_sensitivities/ours", ours(family, options, kFloor), 2000, accuracy);
}

template <class Problem>
void addSmoothCurves(const std::string& work, const Solver& fehlberg) {
  addCurve(work + "/fehlberg78", fehlberg, 1024, {fehlberg, 1}, 13);
  for (const std::string method : {"tsit5", "dop853"})
    addCurve(std::string(work).append("/" + method), ours(Problem::family, {.method = method}, 1), 4096, {fehlberg, 1},
             13);
}

template <class Problem>
void addStiffCurves(const std::string& work, double floor, long peerCount, long count) {
  const Solver cvode = cvodeKlu<Problem>(floor);
  addCurve(work + "/cvode", cvode, peerCount, {cvode, floor}, 10);
  addCurve(work + "/rodas5p", ours(Problem::family, {.method = "rodas5p"}, floor), count, {cvode, floor}, 9);
}

}  // namespace

void addComparisons() {
  const thetasweep::Options rk4{.method = "rk4", .axes = {Axis::steps(kFixedSteps)}};
  addFixed("lorenz_rk4", odeintLorenzRk4(), 20'000, ours(Lorenz::family, rk4), 200'000, 1);
  addFixed("hodgkin_huxley", odeintHodgkinHuxleyRk4(), 1000, ours(HodgkinHuxley::family, rk4), 5000, 1);

  Family shortRobertson = Robertson::family;
  shortRobertson.end = 40;
  const thetasweep::Options euler{
      .method = "backward-euler", .axes = rk4.axes, .set = {{"y1", 0.99}, {"y2", 2e-5}, {"y3", 0.00998}}};
  addFixed("robertson_euler", odeintRobertsonImplicitEuler(), 512, ours(shortRobertson, euler), 24'000, 0);

  const Solver truth = odeintLorenzFehlberg78();
  add("lorenz_1e-6/odeint", odeintLorenzDopri5(), 10'000, {truth, 1, 1e-6});
  add("lorenz_1e-6/ours", ours(Lorenz::family, {.method = "tsit5"}, 1), 100'000, {truth, 1, 1e-6});
  add("lorenz_1e-10/ours", ours(Lorenz::family, {.method = "dop853"}, 1), 20'000, {truth, 1, 1e-10});
  for (const std::string error : {"1e-10", "1e-12"}) {
    add("duffing_" + error + "/ours", ours(Duffing::family, {.method = "dop853"}, 1), 20'000,
        {odeintDuffingFehlberg78(), 1, std::stod(error)});
  }
  addStiff("robertson_1e-5", Robertson::family, cvodeRobertson, 1e-7, 200'000);
  addStiff("hires_1e-5", Hires::family, cvodeHires, 1e-4, 20'000);
  addSensitivities();
  addSparse<Pollution>("pollution", 1e-6, 512, 40'000);
  addSparse<Network<50>>("network_50", 1e-3, 128, 8192);
  addSparse<Network<150>>("network_150", 1e-3, 64, 2048);
  addSparse<Brusselator<32>>("brusselator_64", 1, 128, 8192);
  addSparse<Brusselator<100>>("brusselator_200", 1, 64, 2048);

  addSmoothCurves<Lorenz>("lorenz", truth);
  addSmoothCurves<Duffing>("duffing", odeintDuffingFehlberg78());
  addStiffCurves<Pollution>("pollution", 1e-6, 64, 4096);
  addStiffCurves<Brusselator<100>>("brusselator", 1, 16, 256);
}

}  // namespace bench
