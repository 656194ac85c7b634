// The table of --data.
#pragma once

#include "host/engine/setup/time_tables.hpp"

namespace thetasweep::engine {

struct Measurements {
  struct Cell {
    std::size_t quantity;
    double time, value, deviation;
  };

  // Those that are not empty, in the order of time. A table without ids has the same for any subject.
  std::vector<Cell> of(const problem::Graph& graph, int subject) const;

  program::TablesOfMisfit tables;
  std::vector<Quantity> quantities;
  std::map<int, double> firsts;  // the row of each subject that has values
  bool hasDeviations = false;
};

// Those of a steady state have no times. Throws InputError.
Measurements readMeasurements(const Scope& scope, const Options& options, TimeTables& tables);

}  // namespace thetasweep::engine
