#include "host/program/code.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "host/support/text.hpp"

namespace thetasweep::program {

Code::Code(std::string_view form, const std::vector<Code>& parts) {
  for (std::size_t next = 0, open = 0; (open = form.find('{')) != std::string_view::npos;) {
    const Code& part = parts.at(form[open + 1] == '}' ? next++ : form[open + 1] - '0');
    form_.append(form.substr(0, open)).append(part.form_);
    operands_.insert(operands_.end(), part.operands_.begin(), part.operands_.end());
    form.remove_prefix(form.find('}') + 1);
  }
  form_ += form;
}

Code Code::index(std::size_t value) {
  Code code({&kHole, 1});
  code.operands_ = {value};
  return code;
}

Code Code::number(double value) {
  if (!std::isfinite(value)) return Code(std::isnan(value) ? "notANumber()" : value < 0 ? "-infinity()" : "infinity()");
  Code code({&kHole, 1});
  code.operands_ = {value};
  return code;
}

template <class Print>
std::string Code::filledBy(Print print) const {
  std::string text;
  std::size_t next = 0;
  for (const char letter : form_) letter == kHole ? text += print(operands_[next++]) : text += letter;
  return text;
}

std::string Code::straight() const {
  return filledBy([](const Operand& operand) {
    return operand.index() == 0 ? std::to_string(std::get<0>(operand)) : realLiteral(std::get<1>(operand));
  });
}

std::string Code::rolled(const std::vector<Code>& statements) {
  std::map<std::string, std::size_t> forms;
  std::string cases;
  std::string table;
  std::string numbers;
  std::size_t numberCount = 0;
  for (const Code& statement : statements) {
    std::string entries;
    int place = 0;
    const std::string form = statement.filledBy([&](const Operand& operand) {
      const double* number = std::get_if<double>(&operand);
      entries += fmt::format("{},", number != nullptr ? numberCount++ : std::get<0>(operand));
      if (number != nullptr) numbers += realLiteral(*number) + ",";
      return fmt::format(fmt::runtime(number != nullptr ? "kNumbers[at[{}]]" : "at[{}]"), ++place);
    });
    const auto [found, isNew] = forms.try_emplace(form, forms.size());
    if (isNew) cases += fmt::format("      case {}: {} at += {}; break;\n", found->second, form, place + 1);
    table += fmt::format("{},{}", found->second, entries);
  }
  return fmt::format(
      "    static const double kNumbers[] = {{{}0}};\n    static const int kTable[] = {{{}-1}};\n"
      "    for (const int* at = kTable;;) switch (at[0]) {{\n{}      default: return;\n    }}\n",
      numbers, table, cases);
}

}  // namespace thetasweep::program
