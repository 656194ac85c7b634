#include "host/engine/axes/subjects.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/io/input_tables.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

// One program writes 7, and another 007 or 7.0.
std::string plainId(const std::string& label) {
  const std::string_view text = trim(label);
  const std::optional<double> number = parseNumber(text);
  return number && std::abs(*number) < 0x1p53 ? fmt::format("{}", *number + 0.0) : std::string(text);
}

void fill(problem::Graph& graph, int table, const std::vector<double>& values) {
  graph.tables[table] = {graph.tableValues.size(), values.size()};
  graph.tableValues.insert(graph.tableValues.end(), values.begin(), values.end());
}

}  // namespace

bool isIdColumn(const Column& column) { return column.type == Column::Type::text && lower(column.name) == "id"; }

std::vector<int> Subjects::numbersOf(const Column& column, const std::string& file) {
  std::vector<int> ofLabels(column.labels.size(), -1);
  std::vector<int> ofRows;
  for (const double value : column.values) {
    const auto label = static_cast<std::size_t>(value);
    if (ofLabels[label] < 0) {
      if (io::isMissing(column.labels[label]))
        badInput("{}: row {} of its values has no id; give each row one", file, ofRows.size() + 1);
      const auto [known, isNew] = numbers_.try_emplace(plainId(column.labels[label]), static_cast<int>(ids.size()));
      if (isNew) ids.push_back(known->first);
      ofLabels[label] = known->second;
    }
    ofRows.push_back(ofLabels[label]);
  }
  return ofRows;
}

std::optional<int> Subjects::find(const std::string& label) const {
  const auto found = numbers_.find(plainId(label));
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

int Subjects::tableOfKeys(problem::Graph& graph) {
  return tableOfKeys_ >= 0 ? tableOfKeys_ : tableOfKeys_ = graph.addTable({0});
}

int Subjects::tableOf(problem::Graph& graph, Values values) {
  return open_.emplace_back(graph.addTable({0}), std::move(values)).first;
}

problem::Id Subjects::formulaOf(problem::Problem& model, Values values) {
  problem::Graph& graph = model.graph;
  if (parameter < 0) {
    parameter = static_cast<int>(model.parameters.size());
    model.parameters.push_back({""});
  }
  const problem::Id key = graph.leaf(problem::Op::parameter, parameter);
  const problem::Expr after{&graph, graph.tableRank(tableOfKeys(graph), key, graph.constant(1))};
  return graph.tableEntry(tableOf(graph, std::move(values)), (after - 1).id);
}

std::vector<std::string> Subjects::close(problem::Graph& graph, bool isSingle) {
  if (ids.empty()) return {};
  for (const std::string& id : ids) keys.push_back(parseNumber(id).value_or(NAN));
  areNumbers = std::ranges::all_of(
      keys, [&](double key) { return key == std::floor(key) && std::abs(key) < (isSingle ? 0x1p24 : 0x1p53); });
  if (!areNumbers) std::iota(keys.begin(), keys.end(), 0);
  std::vector<int> order(ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int subject) { return keys[subject]; });

  std::vector<double> sorted{static_cast<double>(order.size())};
  for (const int subject : order) sorted.push_back(keys[subject]);
  fill(graph, tableOfKeys(graph), sorted);
  std::vector<std::string> warnings;
  for (const auto& [table, values] : std::exchange(open_, {})) {
    std::vector<double> entries{values.otherwise.value_or(0)};
    std::vector<std::string> absent;
    for (const int subject : order) {
      const auto own = values.own.find(subject);
      entries.push_back(own != values.own.end() ? own->second : entries[0]);
      if (own == values.own.end()) absent.push_back(ids[subject]);
    }
    fill(graph, table, entries);
    if (absent.empty()) continue;
    if (!values.otherwise)
      badInput("{} has no rows for the id {}, which another table has; add them", values.file, inBrief(absent));
    if (!values.ifAbsent.empty())
      warnings.push_back(
          fmt::format("{} has no rows for the id {}, {}", values.file, inBrief(absent), values.ifAbsent));
  }
  return warnings;
}

}  // namespace thetasweep::engine
