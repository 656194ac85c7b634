// Users' tables of values over time.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/engine/scope.hpp"
#include "host/io/record.hpp"

namespace thetasweep::engine {

// What the tables of a run leave for its plan, its record and its user.
struct TimeTables {
  struct Span {
    std::string what;
    double first, last;
  };

  std::vector<Span> inputs;
  io::Json recorded = io::Json::object();
  std::vector<std::string> warnings;
};

// Makes the parameter follow the table. Throws InputError.
void followInput(const Scope& scope, const std::string& name, const TableSource& source, TimeTables& tables);

}  // namespace thetasweep::engine
