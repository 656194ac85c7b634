// A convergence table is flat. Its axes can be read from how its columns repeat.
#pragma once

#include <optional>
#include <thetasweep/table.hpp>

namespace thetasweep::io {

// The place of a column of ours, which has the prefix solver_ where the model has its name.
std::optional<std::size_t> ourColumn(const Table& table, const std::string& name);

struct Unstacked {
  Table table;                        // the methods are its first dimension
  std::size_t axisColumns;            // they come first
  std::optional<std::size_t> ladder;  // the dimension that is refined
  // For each method, the dimensions that it has. Its rows stand at every point of the others.
  std::vector<std::vector<bool>> has;
};

// Nothing if it is no convergence table.
std::optional<Unstacked> unstacked(const Table& flat);

}  // namespace thetasweep::io
