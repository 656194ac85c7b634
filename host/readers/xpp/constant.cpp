#include "host/readers/constant.hpp"

#include <cmath>

#include "host/readers/xpp/lowering.hpp"
#include "host/support/text.hpp"

namespace thetasweep::readers {
namespace {

// "1-5" means a range, and "1 2" a list, where a formula would make them -4 and 12.
bool meansSeveralNumbers(std::string_view text) {
  std::size_t length = 0;
  if (leadingNumber(text, &length)) {
    const std::string_view rest = trim(text.substr(length));
    if (rest.starts_with('-') && parseNumber(trim(rest.substr(1)))) return true;
  }
  const auto isOfWord = [](char c) { return isNameChar(c) || c == '.'; };
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (isBlank(text[at]) && isOfWord(text[at - 1]) && isOfWord(trim(text.substr(at)).front())) return true;
  }
  return false;
}

}  // namespace

std::optional<double> constantOf(std::string_view text) {
  if (const auto plain = parseValue(text)) return plain;
  const std::string formula = replaceAll(plainPunctuation(text), "π", "pi");
  if (meansSeveralNumbers(trim(formula))) return std::nullopt;
  try {
    xpp::Definition scope;
    const xpp::Text source = scope.sources.addArgument("", formula);
    const problem::Id value = xpp::Lowering(scope).read(source);
    // A warning is of a grouping that its author may not mean.
    if (scope.graph.isConstant(value) && std::isfinite(scope.graph[value].value) && scope.sources.warnings().empty())
      return scope.graph[value].value;
  } catch (const InputError&) {
  }
  return std::nullopt;
}

}  // namespace thetasweep::readers
