// The figures of the studies' tables. They are the same whether a table is fresh or stored.
#pragma once

#include <map>

#include "host/io/table_writer.hpp"
#include "host/support/array_names.hpp"

namespace thetasweep::plot {

// What a table does not say of itself. A stored one may have only some of it.
struct RunFacts {
  std::string model, method;
  std::optional<double> end = {};  // if all the rows of a sweep have one
  std::vector<std::string> states = {};
  std::vector<NamedArray> arrays = {};
  std::map<std::string, double> starts = {};  // of states and aux, if all trajectories share them
  double startSize = 1;                       // of the largest state
  std::size_t features = 0;
  std::string orbit = {};             // what to show, where the rows of a trajectory are points of its orbit
  std::optional<double> steady = {};  // its tolerance
  std::int64_t failed = 0;            // trajectories that a reducer has left out
  bool hasSavedTimes = false;
  bool hasAllColumns = true;                 // in their usual order, with the axes first
  std::vector<std::string> varied = {};      // otherwise, the names of --vary
  std::vector<std::string> ofInterest = {};  // columns that are shown before any others
  std::vector<std::string> cases = {};       // the columns that tell the runs of a comparison apart
  std::map<std::string, std::function<double(double t)>> exact = {};
  // 0 if it is not known. It asks for the values of theta and of coefficients, which are NaN where they are no axes.
  using AxisValues = std::function<double(const std::string& name)>;
  std::function<int(const std::string& method, const AxisValues&)> orderOf = [](const auto&... /*ignored*/) {
    return 0;
  };

  std::map<std::string, std::string> titlesOfMethods = {};  // by their names in tables
  std::vector<std::string> attractors = {};                 // what each is, if the numbers mean one thing in all rows
  bool follows = false;                                     // an axis, which may then go up and down

  std::string title() const;
  std::string titleOf(const std::string& name) const {
    return titlesOfMethods.contains(name) ? titlesOfMethods.at(name) : name;
  }
};

// The output and the monitor must outlive what is made of this.
struct Request {
  RunFacts facts;
  std::vector<std::string> show;
  const Output& output;
  const Monitor& monitor;
};

// These throw InputError if a flag names no column.
io::FigureRecipe solveRecipe(const io::Schema& schema, const Request& request);
// A picture over space and time, if what is to be shown are arrays.
std::optional<io::FigureRecipe> arrayRecipe(const io::Schema& schema, const Request& request);
io::FigureRecipe sweepRecipe(const io::Schema& schema, const Request& request);
// For some of a sweep's rows, in one dimension.
io::FigureRecipe chosenRowsRecipe(const io::Schema& schema, const Request& request);
// For a table with axes, and then the count, min, max, mean, deviation and any quantiles of each result.
io::FigureRecipe statisticsRecipe(const io::Schema& schema, Request request);
// For a table with axes, the two edges of one bin or two, and the count.
io::FigureRecipe histogramRecipe(const io::Schema& schema, const Request& request);
// These two take whole tables, whose rows must be named already.
io::FigureRecipe summaryRecipe(const Table& summary, const Request& request);
io::FigureRecipe sobolRecipe(const Table& indices, const Request& request);
// For a table with the dimensions im and re, or layer and those; and a column for each, and growth.
io::FigureRecipe rasterRecipe(const io::Schema& schema, const Request& request);
void drawConvergence(const Table& rows, const Request& request);

}  // namespace thetasweep::plot
