// Users' tables of values over time: inputs, doses and data. All here throws InputError.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/engine/axes/subjects.hpp"
#include "host/engine/setup/scope.hpp"
#include "host/io/input_tables.hpp"
#include "host/io/record.hpp"
#include "host/passes/inputs.hpp"
#include "host/program/observers.hpp"

namespace thetasweep::engine {

// What the tables of a run leave for its plan, its record and its user.
struct TimeTables {
  struct Span {
    std::string what;
    double first, last;
  };

  std::vector<Span> inputs;  // that all subjects have
  std::optional<Span> data, doses;
  Subjects subjects;
  io::Json recorded = io::Json::object();
  std::vector<std::string> warnings;
};

// A table's times, its subjects, and its other columns.
struct OverTime {
  // The rows of a steady state have no times, and get infinite ones.
  OverTime(const Scope& scope, const io::UserTable& source, const io::KnownNames& known, bool isSteady = false);

  // Once it is read for good. `key` is its name in the record.
  void enter(TimeTables& tables, const std::string& key);
  // By a heading in any letter case; null if there is none.
  const Column* find(std::string_view heading) const;
  // By their subjects, which are all 0 without ids.
  std::map<int, std::vector<std::size_t>> rowsOfSubjects() const;
  // For values in the order of those. The second and third are as in Subjects::Values.
  problem::OfSubject ofSubject(const Scope& scope, TimeTables& tables, std::optional<double> otherwise = {},
                               std::string_view ifAbsent = {}) const;

  std::string file;
  std::vector<double> times;
  std::optional<Column> ids;
  std::vector<int> subjects;  // of each row, once it is entered
  std::vector<Column> columns, labels;

 private:
  io::InputTable read_;
};

// The one that a table may take the place of.
int parameterToFollow(const Scope& scope, const std::string& name, std::string_view flag);
void followInput(const Scope& scope, const std::string& name, const TableSource& source, TimeTables& tables);

}  // namespace thetasweep::engine
