#include "host/io/array_columns.hpp"

#include <algorithm>
#include <set>

#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {

std::vector<std::string> withCells(const Table& table, const std::vector<NamedArray>& arrays,
                                   const std::vector<std::string>& names) {
  if (arrays.empty() || names.empty()) return names;
  std::set<std::string> columns;
  for (const Column& column : table.columns) columns.insert(lower(column.name));
  const auto cellsOf = [&](const std::string& name) {
    for (const NamedArray& array : arrays) {
      const std::string suffix = name.substr(std::min(array.name.size(), name.size()));
      if (!lower(name + "_").starts_with(lower(array.name) + "_") || !columns.contains(lower(array.nameOf(0) + suffix)))
        continue;
      std::vector<std::string> cells = array.names();
      for (std::string& cell : cells) cell += suffix;
      return cells;
    }
    return std::vector{name};
  };
  std::vector<std::string> all;
  for (const std::string& name : names)
    std::ranges::move(columns.contains(lower(name)) ? std::vector{name} : cellsOf(name), std::back_inserter(all));
  return all;
}

void putArrays(Json& record, const std::vector<NamedArray>& arrays) {
  for (const auto& [name, prefix, first, shape] : arrays)
    record["model"][0]["arrays"][name] = {{"prefix", prefix}, {"first", first}, {"shape", shape}};
}

std::vector<NamedArray> arraysIn(const Json& record) {
  std::vector<NamedArray> arrays;
  const Json stored = record.at("model").at(0).value("arrays", Json::object());
  for (const auto& [name, entry] : stored.items()) {
    const std::vector<int> shape = entry.at("shape");
    const bool isSound = (shape.size() == 1 || shape.size() == 2) && shape[0] > 0 && shape.back() > 0 &&
                         std::int64_t{shape[0]} * (shape.size() == 2 ? shape[1] : 1) <= 10 * limits::kArrayRange;
    if (isSound) arrays.push_back({name, entry.at("prefix"), entry.at("first"), shape});
  }
  return arrays;
}

}  // namespace thetasweep::io
