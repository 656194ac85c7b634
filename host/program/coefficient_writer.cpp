#include "host/program/coefficient_writer.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace thetasweep::program {

std::string CoefficientWriter::textOf(double value) {
  written_.push_back(value);
  return std::isnan(value) ? fmt::format("{} * kVaries", ++varying_) : fmt::format("{:.17e}", value);
}

std::string CoefficientWriter::textOf(const Numbers& values) {
  std::string text;
  for (const double value : values) text += (text.empty() ? "" : ", ") + textOf(value);
  return "{" + (text.empty() ? "0" : text) + "}";
}

CoefficientWriter& CoefficientWriter::flags(std::string_view name, const std::vector<bool>& values) {
  std::string words;
  for (const bool value : values) words += value ? "true, " : "false, ";
  return member("bool", fmt::format("{}[]", name), "{" + words + "}");
}

CoefficientWriter& CoefficientWriter::counts(std::string_view name, std::vector<int> values) {
  if (values.empty()) values = {0};
  return member("int", fmt::format("{}[]", name), fmt::format("{{{}}}", fmt::join(values, ",")));
}

CoefficientWriter& CoefficientWriter::numbers(std::string_view name, const Numbers& values) {
  return member("double", fmt::format("{}[]", name), textOf(values));
}

CoefficientWriter& CoefficientWriter::weights(std::string_view name, Matrix rows) {
  rows.resize(std::max<std::size_t>(rows.size(), 1));
  std::size_t width = 1;
  for (const Numbers& row : rows) width = std::max(width, row.size());
  std::vector<std::string> texts;
  for (Numbers& row : rows) {
    row.resize(width);
    texts.push_back(textOf(row));
  }
  members_ += fmt::format("  struct {} {{ static constexpr double of[{}][{}] = {{\n    {}}}; }};\n", name, rows.size(),
                          width, fmt::join(texts, ",\n    "));
  return *this;
}

std::string CoefficientWriter::structNamed(std::string_view name) const {
  return fmt::format("struct {} {{\n{}  static constexpr int varying = {};\n}};\n", name, members_, varying_);
}

}  // namespace thetasweep::program
