#include "host/engine/axes/device_table.hpp"

#include <algorithm>

#include "host/io/encoder.hpp"
#include "host/support/hash.hpp"

namespace thetasweep::engine {

std::optional<DeviceTable> DeviceTable::of(const Axis& axis) {
  const std::vector<Column>& given = axis.columns;
  if (std::ranges::none_of(given, [](const Column& column) { return column.onDevice.has_value(); }))
    return std::nullopt;
  const auto rows = static_cast<Index>(given[0].size());
  DeviceTable table{Axis::rows({}), {}, {}};
  std::string contents;
  for (const Column& column : given) {
    if (io::isText(column) || column.size() != given[0].size() || rows == 0) return std::nullopt;
    std::uint64_t hash = 0;
    if (column.onDevice) {
      const auto surveyed = std::make_shared<const backend::DeviceColumn>(column);
      if (surveyed->survey.finite.count < rows) return std::nullopt;
      hash = surveyed->survey.hash;
      table.columns.emplace_back(surveyed);
    } else {
      if (!std::ranges::all_of(column.values, [](double value) { return std::isfinite(value); })) return std::nullopt;
      hash = hash64({reinterpret_cast<const char*>(column.values.data()), rows * sizeof(double)});
      table.columns.emplace_back(column.values);
    }
    table.standIn.columns.push_back(
        {column.name, Column::Type::real, {table.columns.back().low(), table.columns.back().high()}});
    contents += column.name + " " + std::to_string(hash) + " ";
  }
  table.record = {{"fingerprint", fingerprint(contents)}, {"rows", rows}, {"file", "params"}};
  return table;
}

}  // namespace thetasweep::engine
