// The columns of a sweep's rows, with those of --derive, and where a back end finds each. All here throws InputError.
#pragma once

#include <set>

#include "host/engine/plan/columns.hpp"
#include "host/engine/plan/ensemble.hpp"

namespace thetasweep::engine {

class SweepRows {
 public:
  // Adds the formulas of `derive` and `where` to the plan's batch. Both must outlive this.
  SweepRows(const Plan& plan, const Options& options, Batch& batch);

  io::Schema schema;

  const std::vector<Column>& columns() const { return schema.table.columns; }
  backend::Source sourceOf(std::size_t column) const { return sources_[column]; }
  // Its place in the kernel's row: negative for an axis, and beyond the row for a derived column.
  int fieldOf(std::size_t column) const { return static_cast<int>(column - plan_.space.columns.size()); }
  bool isDerived(std::size_t column) const { return column >= firstDerived_; }

  // The place of a column of numbers that an option names, whether or not it is selected.
  std::size_t read(const std::string& what, const std::string& name);
  // All those that were asked for in that way.
  const std::set<std::size_t>& thoseRead() const { return read_; }
  // Of what an option has asked for, and that is neither given nor read.
  void warnOfUnused(const Options& options, const Monitor& monitor) const;

  // Whether that column, or the condition on the rows, differs between the saved times.
  bool variesInTime(std::size_t column) const;
  // What its statistics are taken over: one segment or, if it varies in time, one for each saved time.
  std::vector<backend::Segment> segmentsOf(std::size_t column) const;
  // Empty without any. There must be few enough for one window, which the flag needs.
  std::vector<double> savedTimes(std::string_view flag) const;

  // Makes the batch give these columns as packed rows.
  void pack(const std::vector<std::size_t>& places) const;

 private:
  void addDerived(const std::string& argument);
  backend::Source addFormula(const std::string& what, const std::string& formula);
  backend::Instruction meaningOf(const std::string& what, const std::string& name);

  const Plan& plan_;
  Batch& batch_;
  std::vector<backend::Source> sources_;
  std::size_t firstDerived_;
  std::set<std::size_t> read_;
};

}  // namespace thetasweep::engine
