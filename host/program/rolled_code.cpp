#include "host/program/rolled_code.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "host/support/text.hpp"

namespace thetasweep::program {
namespace {

// Of the number that the text starts with, or 0.
std::size_t lengthOfNumber(std::string_view text, char before) {
  const bool isSigned = text.starts_with('-') && before == '(' && text.size() > 1;
  if (isNameChar(before) || !isDigit(text[isSigned ? 1 : 0])) return 0;
  double ignored = 0;
  return std::from_chars(text.data(), text.data() + text.size(), ignored).ptr - text.data();
}

class StatementTable {
 public:
  void add(std::string_view statement) {
    std::string form;
    std::string operands;
    int count = 0;
    for (std::size_t at = 0; at < statement.size();) {
      const std::string_view number =
          statement.substr(at, lengthOfNumber(statement.substr(at), at == 0 ? ' ' : statement[at - 1]));
      at += number.size();
      if (number.empty()) {
        form += statement[at++];
      } else if (std::all_of(number.begin(), number.end(), isDigit)) {
        form += fmt::format("at[{}]", ++count);
        operands.append(number).append(",");
      } else {
        form += fmt::format("kNumbers[at[{}]]", ++count);
        operands += fmt::format("{},", numberCount_++);
        numbers_.append(number).append(",");
      }
    }
    const auto [found, isNew] = forms_.try_emplace(form, forms_.size());
    if (isNew) cases_ += fmt::format("      case {}: {} at += {}; break;\n", found->second, form, count + 1);
    table_ += fmt::format("{},{}", found->second, operands);
  }

  std::string loop() const {
    return fmt::format(
        "    static const double kNumbers[] = {{{}0}};\n    static const int kTable[] = {{{}-1}};\n"
        "    for (const int* at = kTable;;) switch (at[0]) {{\n{}      default: return;\n    }}\n",
        numbers_, table_, cases_);
  }

 private:
  std::map<std::string, std::size_t> forms_;
  std::string cases_, table_, numbers_;
  int numberCount_ = 0;
};

}  // namespace

std::string rolled(const std::vector<std::string>& statements) {
  StatementTable table;
  for (const std::string& statement : statements) table.add(statement);
  return table.loop();
}

}  // namespace thetasweep::program
