#include "host/study/reports/report.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <utility>

#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

std::string textOf(const io::Json& value) {
  if (value.is_string()) return value;
  if (value.is_number_float()) return fmt::format("{}", value.get<double>());
  if (!value.is_array()) return value.is_null() ? "none" : io::dump(value);
  std::string list;
  for (const io::Json& entry : value) list += (list.empty() ? "" : ", ") + textOf(entry);
  return list;
}

// An object, or a list of anything but numbers, takes a line per entry.
std::vector<std::string> linesOf(const io::Json& value) {
  if (!value.is_object() && !(value.is_array() && (value.empty() || !value[0].is_number()))) return {textOf(value)};
  std::vector<std::string> lines;
  for (const auto& [key, entry] : value.items())
    lines.push_back((value.is_object() ? key + " = " : "") + textOf(entry));
  return lines;
}

io::Json withDigits(io::Json value, int digits) {
  if (value.is_number_float()) return roundedTo(value.get<double>(), digits);
  if (!value.is_structured()) return value;
  for (io::Json& entry : value) entry = withDigits(entry, digits);
  return value;
}

}  // namespace

Report writeReport(const io::Json& exactFacts, const io::Json& readable, const Output& output,
                   const std::function<void()>& draw, const std::string& typeset) {
  const io::Json facts = output.digits ? withDigits(exactFacts, *output.digits) : exactFacts;
  Report report{"", io::dump(facts, 2)};
  std::size_t width = 0;
  for (const auto& [key, value] : facts.items()) width = std::max(width, key.size());
  io::TableBuilder table;
  for (const auto& [key, value] : facts.items()) {
    std::string heading = replaceAll(key, "_", " ");
    for (const std::string& line : linesOf(readable.contains(key) ? readable[key] : value)) {
      table.addRow().text("property", key).text("value", line);
      report.text += fmt::format("{:{}}  {}\n", std::exchange(heading, ""), width, printable(line));
    }
  }
  Table properties = table.build();
  const std::map<std::string, std::string, std::less<>> whole{
      {"json", report.json}, {"table", report.text}, {"tex", typeset + io::textOf(properties, "tex", output)}};
  Output tables = output;
  if (whole.contains(output.print)) File::standardOutput().write(whole.at(std::exchange(tables.print, "")));
  std::erase_if(tables.files, [&](const std::filesystem::path& file) {
    const auto text = whole.find(io::formatOf(file));
    if (text != whole.end()) io::writeWhole(file, text->second);
    return text != whole.end();
  });
  io::writeTable(std::move(properties), tables, io::newRecord("report"), [&](const Table&) { draw(); });
  return report;
}

io::Json rounded(double value) { return std::isfinite(value) ? io::Json(roundedTo(value, 12) + 0.0) : io::Json(); }

}  // namespace thetasweep::study
