#include "host/engine/axes/column_names.hpp"

#include <fmt/format.h>

#include "host/program/layout.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {

using Type = Column::Type;

ColumnNames::ColumnNames(const problem::Problem& model, const std::vector<AxisColumn>& columns, bool single)
    : axes(columns.size()), isCaseSensitive_(model.isCaseSensitive) {
  values.push_back({unique("t")});
  const Type real = single ? Type::single : Type::real;
  const program::InputLayout inputs(model);
  const auto isParameter = [&](const AxisColumn& column) {
    return column.isSize || (column.input >= inputs.parameters && column.input < inputs.starts);
  };
  for (const problem::Parameter& parameter : model.parameters) ofModel_.insert(keyOf(parameter.name));
  for (const problem::State& state : model.states) values.push_back({unique(state.name), real});
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (isParameter(columns[i])) axes[i].name = unique(columns[i].name);
  }
  for (const problem::Aux& aux : model.auxes)
    values.push_back({unique(aux.name + (taken_.contains(keyOf(aux.name)) ? "_aux" : "")), real});
  ofModel_.insert(taken_.begin(), taken_.end());

  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].input >= 0 && !isParameter(columns[i])) axes[i].name = ours(columns[i].name);
    if (columns[i].kind == Axis::Kind::steps || columns[i].input == kernel::kPath || columns[i].isId)
      axes[i].type = Type::integer;
    if (columns[i].input >= 0 && !columns[i].labels.empty())
      axes[i] = {axes[i].name, Type::text, {}, columns[i].labels};
  }
  // A label gives way to every column that any study has.
  static const std::set<std::string> kLater{"status",    "steps", "rejected", "newton", "error",
                                            "max_error", "order", "method",   "dt",     "note"};
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].input >= 0) continue;
    const bool clashes = taken_.contains(keyOf(columns[i].name)) || kLater.contains(keyOf(columns[i].name));
    axes[i] = {unique(columns[i].name + (clashes ? "_label" : "")), Type::text, {}, columns[i].labels};
  }
}

std::string ColumnNames::unique(std::string name) {
  const std::string stem = name;
  for (int copy = 2; !taken_.insert(keyOf(name)).second; ++copy) name = fmt::format("{}_{}", stem, copy);
  return name;
}

std::string ColumnNames::ours(std::string name) {
  return unique(ofModel_.contains(keyOf(name)) ? "solver_" + name : std::move(name));
}

std::string ColumnNames::keyOf(const std::string& name) const { return isCaseSensitive_ ? name : lower(name); }

bool ColumnNames::mayBecome(const std::string& name, const std::string& column) {
  if (column.size() < name.size() || !std::ranges::equal(name, column.substr(0, name.size()), [](char a, char b) {
        return a == b || (isLetter(a) && (a ^ b) == 0x20);
      }))
    return false;
  const std::string suffix = lower(column.substr(name.size()));
  return suffix.empty() || suffix.starts_with("_aux") || (suffix.size() > 1 && suffix[0] == '_' && isDigit(suffix[1]));
}

}  // namespace thetasweep::engine
