#include <algorithm>
#include <thetasweep/table.hpp>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep {

const Column& Table::column(std::string_view name) const {
  if (const auto exact = std::ranges::find(columns, name, &Column::name); exact != columns.end()) return *exact;
  std::vector<std::string> names;
  for (const Column& candidate : columns) {
    if (lower(candidate.name) == lower(name)) return candidate;
    names.push_back(candidate.name);
  }
  const std::string near = suggestion(name, names);
  badInput("there is no column {}{}", quote(name), near.empty() ? "; there are " + inBrief(names, 300) : near);
}

const std::vector<double>& Table::operator[](std::string_view name) const {
  const Column& found = column(name);
  if (found.onDevice) badInput("the column {} is on a GPU; onHost() copies it", quote(name));
  return found.values;
}

}  // namespace thetasweep
