#pragma once

#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <optional>
#include <string>
#include <thetasweep/model.hpp>
#include <thetasweep/output.hpp>
#include <thetasweep/system.hpp>
#include <utility>
#include <variant>
#include <vector>

namespace thetasweep {

// NOLINTBEGIN(google-explicit-constructor)
// Some numbers: one, a list, or text such as "0.5", "1,2,5", "0:1:11", "1e-3:1:7:log", "uniform:0:1".
struct Spec {
  // Each of those converts to one.
  Spec(double number) : value(number) {}
  Spec(int number) : value(static_cast<double>(number)) {}
  Spec(std::vector<double> list) : value(std::move(list)) {}
  Spec(std::initializer_list<double> list) : value(std::vector<double>(list)) {}
  Spec(std::string text) : value(std::move(text)) {}
  Spec(const char* text) : value(std::string(text)) {}

  std::variant<double, std::vector<double>, std::string> value;  // as it was given
};

// A table for a study to read: a text or NPY file, or columns in memory.
struct TableSource {
  // Each of those converts to one.
  TableSource() = default;
  TableSource(std::filesystem::path path) : file(std::move(path)) {}
  TableSource(const std::string& path) : file(path) {}
  TableSource(const char* path) : file(path) {}
  TableSource(std::vector<Column> table) : columns(std::move(table)) {}

  std::filesystem::path file;   // empty for columns
  std::vector<Column> columns;  // in place of a file
};

// The times to step through: a file that lists them, or the times themselves.
struct GridSource : std::filesystem::path {
  using path::path;
  // Each of those converts to one.
  GridSource() = default;
  GridSource(std::filesystem::path file) : path(std::move(file)) {}
  GridSource(std::vector<double> listed) : path("grid"), times(std::move(listed)) {}

  std::optional<std::vector<double>> times;  // in place of a file
};
// NOLINTEND(google-explicit-constructor)

// Something that may differ between trajectories. A solver's setting with one number is just a
// setting: it adds no dimension and no column.
struct Axis {
  // What it changes.
  enum class Kind { variable, theta, dt, steps, rtol, atol, tEnd, table, coefficient };

  // A parameter, or a state's start value.
  static Axis vary(std::string name, Spec values) { return {Kind::variable, std::move(name), std::move(values)}; }
  static Axis theta(Spec values) { return {Kind::theta, {}, std::move(values)}; }
  // One that the method's file names.
  static Axis coefficient(std::string name, Spec values) {
    return {Kind::coefficient, std::move(name), std::move(values)};
  }
  // The settings of the same names as their flags.
  static Axis dt(Spec values) { return {Kind::dt, {}, std::move(values)}; }
  static Axis steps(Spec values) { return {Kind::steps, {}, std::move(values)}; }
  static Axis rtol(Spec values) { return {Kind::rtol, {}, std::move(values)}; }
  static Axis atol(Spec values) { return {Kind::atol, {}, std::move(values)}; }
  static Axis tEnd(Spec values) { return {Kind::tEnd, {}, std::move(values)}; }
  // One axis whose points are the rows of a text table, headed by names of the model.
  static Axis table(const std::filesystem::path& file) { return {Kind::table, file.string(), 0}; }
  // The same, from columns in memory.
  static Axis rows(std::vector<Column> table) { return {Kind::table, {}, 0, std::move(table)}; }

  Kind kind;                         // what it changes
  std::string name;                  // of a variable, a coefficient or a file
  Spec values;                       // its points, unless it is a table
  std::vector<Column> columns = {};  // of a table in memory
};

// What is left unset comes from the model's `@` options, or has a default.
struct Options {
  std::string method = {};                               // a name, a JSON file, or NAME{JSON}
  std::vector<Axis> axes = {};                           // they multiply, the last varying fastest
  std::vector<std::pair<std::string, double>> set = {};  // parameters and start values
  std::optional<std::int64_t> samples = {};              // the length of the random axis
  std::uint64_t seed = 0;  // of the samples and the noise; with 0, noise takes the model's seed
  std::optional<double> t0 = {};
  GridSource grid = {};
  std::optional<double> firstStep = {};
  std::optional<double> maxStep = {};
  std::optional<std::int64_t> maxSteps = {};
  std::optional<Spec> saveAt = {};
  std::vector<std::string> features = {};  // "KIND:NAME[:LEVEL]"
  std::optional<double> after = {};
  std::vector<std::string> exact = {};  // "NAME=FORMULA"
  std::string precision = "f64";
  Compute compute = {};  // where it runs

  // For sweep() alone.
  bool summary = false;  // statistics in place of rows
  int shard = 0;         // run only part `shard` of `shards`
  int shards = 1;

  // Whether solve() and sweep() repeat a few trajectories more accurately, and warn if a result moves. By default they
  // do, except in a Solver, with `exact`, and with an axis of steps or tolerances.
  std::optional<bool> check = {};

  // For solve() and sweep(): exactly these columns, in this order. Any parameter or named quantity can be one.
  std::vector<std::string> columns = {};

  // The most steps that an adaptive delay equation, or a reverse gradient, keeps.
  std::optional<std::int64_t> history = {};

  // For a model with noise: the length of the last axis, `path`. With `summary` and other axes, sweep() gives the
  // statistics over the paths at each of their points.
  std::optional<std::int64_t> paths = {};
  bool ignoresModelSeed = false;  // so a seed of 0 counts for noise too

  std::vector<std::string> preset = {};                         // of the model's `set` blocks, applied in this order
  std::vector<std::pair<std::string, TableSource>> input = {};  // parameters that follow a table over time
  std::vector<std::string> aux = {};                            // "NAME=FORMULA", for solve() and sweep()

  std::optional<double> steady = {};          // a trajectory ends once it has settled to this tolerance
  std::optional<TableSource> data = {};       // measurements, for the column `misfit` of sweep()
  std::vector<std::string> sensitivity = {};  // parameters, and states for their start values

  // A row at each maximum of a quantity, or at each upward crossing of "NAME[:LEVEL]"; "t:PERIOD" strobes. sweep()
  // gives the last 32 and solve() all, unless `last` says otherwise. Alone, that gives a map's last iterates.
  std::string peaks = {};
  std::string section = {};
  std::optional<std::int64_t> last = {};

  // "amount" or "concentration": how the species of an SBML model are set and reported. By default, as its formulas
  // mean them.
  std::string species = {};

  std::string sampling = {};  // of the random axes: "random", which is the default, "sobol" or "lhs"

  // The rest is for sweep() alone. Its formulas are in the columns of a row.
  std::vector<std::string> derive = {};  // "NAME=FORMULA": one more column
  std::vector<std::string> where = {};   // only the rows count for which all these formulas are true
  std::vector<double> quantiles = {};    // from 0 to 1: more statistics of a summary
  // Each of these takes the place of the rows.
  std::string best = {};                    // "NAME:K": the K rows with the smallest NAME
  std::vector<std::string> histogram = {};  // "NAME=A:B:N", for one column or two
  bool sobol = false;                       // each random axis's share of the variance

  // The misfit's derivatives by these parameters and start values, or by "all" parameters. Also those of Solver::vjp().
  std::vector<std::string> gradient = {};
  std::string gradientMode = {};  // "forward" or "reverse"; by default, the one that is faster

  // Boluses and infusions, in a table as NONMEM has it. Its ids are an axis, as are those of `data` and `input`.
  std::optional<TableSource> doses = {};

  // For sweep() alone: along this axis, each trajectory starts where the one before it ended.
  std::string follow = {};
};

// One trajectory over time. If it fails, what there is of it is printed, and RunError is thrown. With several methods,
// thetas, steps or tolerances, the rows of each follow one another, and have a status.
THETASWEEP_API Table solve(const Model& model, const Options& options = {}, const Output& output = {},
                           const Monitor& monitor = {});

// One row per trajectory, and per saved time. Failed trajectories are data: see the column `status`. A list of methods
// is the first axis.
THETASWEEP_API Table sweep(const Model& model, const Options& options = {}, const Output& output = {},
                           const Monitor& monitor = {});

// The options of converge().
struct ConvergeOptions : Options {
  // The truncation error and the a priori bounds of a scalar problem. The constants are estimated
  // along the solution unless given.
  bool bounds = false;
  std::optional<double> lipschitz = {};
  std::optional<double> m2 = {};
  std::optional<double> m3 = {};
  // The columns evaluations, jacobians, factorizations, rejected and seconds, and a figure over the first.
  bool work = false;
};

// Errors and observed orders. `method` may list several, with commas.
THETASWEEP_API Table converge(const Model& model, const ConvergeOptions& options = {}, const Output& output = {},
                              const Monitor& monitor = {});

// A table of converge(), shaped by its methods, axes and steps; any other comes back as it is. The rows of a method
// without theta, or without a coefficient, stand at every value of that.
THETASWEEP_API Table unstack(const Table& table);

// The options of bench().
struct BenchOptions : Options {
  double seconds = 40;  // roughly the whole time
};

// Throughput on every device, of the model or, without one, of the standard workloads.
THETASWEEP_API Table bench(const std::optional<Model>& model = {}, const BenchOptions& options = {},
                           const Output& output = {}, const Monitor& monitor = {});

}  // namespace thetasweep
