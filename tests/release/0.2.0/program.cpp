// Uses what release 0.2.0 added to the C++ API, with the fields of each struct in their order. Never edit this file.
#include <cmath>
#include <fstream>
#include <iostream>
#include <thetasweep/solver.hpp>
#include <thetasweep/status.hpp>
#include <thetasweep/thetasweep.hpp>

namespace {

using namespace thetasweep;
using Names = std::vector<std::string>;
using Shape = std::vector<std::int64_t>;

static_assert(int(Status::crossedPole) == 8 && int(Status::historyFull) == 9 && int(Status::steady) == 10 &&
              int(Status::notDifferentiable) == 11);
static_assert(std::is_constructible_v<Cluster, Names> && std::is_copy_constructible_v<Solver>);

const Compute kCpu{.device = "cpu", .threads = 1};

void expect(bool holds, int line = __builtin_LINE()) {
  if (!holds) std::cerr << "line " << line << " does not hold\n";
}

bool near(double a, double b) { return std::abs(a - b) <= 1e-4 * std::abs(b); }

Column column(const std::string& name, const std::vector<double>& values) { return {name, Column::Type::real, values}; }

void useOptions(const Model& spring, const std::filesystem::path& here) {
  const std::vector<Column> ramp{column("t", {0, 1}), column("drive", {0, 4})};
  const Options everything{.axes = {Axis::rows({column("x", {1, 2})})},
                           .compute = kCpu,
                           .shards = 1,
                           .check = false,
                           .columns = {"half", "x_by_x", "misfit"},
                           .history = {},
                           .paths = {},
                           .ignoresModelSeed = false,
                           .preset = {"fast"},
                           .input = {{"drive", ramp}},
                           .aux = {"half=x/2"},
                           .steady = {},
                           .data = TableSource(std::vector{column("t", {1}), column("x", {1})}),
                           .sensitivity = {"x"},
                           .peaks = "",
                           .section = "",
                           .last = {},
                           .species = ""};
  const Table rows = sweep(spring, everything);  // x = 2 t - 1 + (x(0) + 1) exp(-2 t)
  expect(rows.columns.size() == 3 && near(rows["half"][1], 0.5 + 1.5 * std::exp(-2)));
  expect(near(rows["x_by_x"][0], std::exp(-2)) && near(rows["misfit"][0], 4 * std::exp(-4)));

  const Table peaks = sweep(spring, {.axes = {Axis::tEnd(20)}, .compute = kCpu, .peaks = "v", .last = 2});
  expect(peaks.dimensions.back() == "hit" && near(peaks["t"][1], 4.5 * M_PI));
  const Options amounts{.axes = {Axis::tEnd(1)}, .compute = kCpu, .species = "amount"};
  expect(near(sweep(Model::fromFile(here / "decay.xml"), amounts)["S"][0], 6 * std::exp(-1)));

  const Model walk = Model::fromFile(here / "walk.ode");
  const Table paths = sweep(walk, {.compute = kCpu, .paths = 2});
  expect(paths.dimensions == Names{"path"} && paths["x"] == sweep(walk, {.seed = 3, .compute = kCpu, .paths = 2})["x"]);
  expect(paths["x"] != sweep(walk, {.compute = kCpu, .paths = 2, .ignoresModelSeed = true})["x"]);

  const Options listed{.method = R"(mine{"a": [[]], "b": [1]})", .grid = std::vector{0.0, 0.25, 1.0}, .compute = kCpu};
  expect(listed.grid.times->size() == 3 && near(sweep(spring, listed)["x"][0], 0.75 * 0.25));
  expect(TableSource("a.csv").file == "a.csv" && TableSource(ramp).columns.size() == 2);
}

void useSolver(const Model& spring) {
  const Solver solver(spring, {.saveAt = "0:1:3", .compute = kCpu}, {.waiting = [](const std::string&) {}});
  expect(near(solver.solve({.set = {{"k", 2.0}}})["x"][1], std::exp(-1)) && near(solver.solve()["x"][2], std::exp(-1)));
  const Table rows = solver.sweep({.axes = {Axis::vary("k", {1.0, 2.0})}}, {.files = {"rows.npy"}}, {});
  expect(rows.shape == Shape{2, 3} && near(rows["x"][5], std::exp(-2)) && rows.origin != nullptr);

  Output figure{.files = {"table.svg"},
                .show = {"x"},
                .resume = false,
                .digits = {},
                .x = "t",
                .y = "",
                .title = "Decay",
                .xlabel = "time",
                .ylabel = "amount",
                .log = {"y"},
                .range = {{0.1, 1}},
                .contour = {}};
  plotTable(rows, figure);
  figure.files = {"file.svg"};
  plotFile("rows.npy", figure);
  for (const char* file : {"table.svg", "file.svg"}) {
    std::string text;
    std::getline(std::ifstream(file), text, '\0');
    expect(text.find("Decay") != std::string::npos);
  }
}

void useAnalyses(const Model& spring) {
  ConvergeOptions refined;
  refined.method = "euler,heun";
  refined.axes = {Axis::steps({10.0, 20.0, 40.0})};
  refined.exact = {"x=exp(-t)"};
  refined.compute = kCpu;
  expect(unstack(converge(spring, refined)).shape == Shape{2, 3});

  const StabilityOptions noisy{.theta = 0, .at = {{-1, 0.5}}, .compute = kCpu, .set = {}, .layout = "", .noise = true};
  expect(near(stability(noisy).table["growth"][0], 0.5));
  try {
    testDevices();
    expect(false);
  } catch (const RunError&) {  // there is no GPU
  }
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const std::filesystem::path here = argv[1];
  const Model spring = Model::fromFile(here / "spring.ode");
  useOptions(spring, here);
  useSolver(spring);
  useAnalyses(spring);
}
