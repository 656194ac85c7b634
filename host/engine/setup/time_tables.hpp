// Users' tables of values over time.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/engine/setup/scope.hpp"
#include "host/io/record.hpp"

namespace thetasweep::engine {

// What the tables of a run leave for its plan, its record and its user.
struct TimeTables {
  struct Times {
    std::string what;
    std::vector<double> times;  // ascending
  };

  std::vector<Times> inputs;
  std::optional<Times> data;
  io::Json recorded = io::Json::object();
  std::vector<std::string> warnings;
};

// Makes the parameter follow the table. Throws InputError.
void followInput(const Scope& scope, const std::string& name, const TableSource& source, TimeTables& tables);

struct Measurements {
  int table;  // of the model's graph, laid out as kernels/observers/misfit.hpp says
  std::vector<problem::Id> quantities;
};

// Those of a steady state have no times. Throws InputError.
Measurements readMeasurements(const Scope& scope, const TableSource& source, bool isSteady, TimeTables& tables);

}  // namespace thetasweep::engine
