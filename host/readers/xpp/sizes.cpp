#include "host/readers/xpp/sizes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cmath>

#include "host/readers/xpp/declarations.hpp"
#include "host/readers/xpp/lowering.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {

std::vector<std::string_view> wordsOf(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::size_t from = 0, to = 0; from < text.size(); from = ++to) {
    while (to < text.size() && isNameChar(text[to])) ++to;
    if (to > from) words.push_back(text.substr(from, to - from));
  }
  return words;
}

void setValues(Definition& model, const std::map<std::string, double>& values) {
  for (const auto& [name, value] : values) {
    const auto known = model.symbolAt.find(lower(name));
    if (known == model.symbolAt.end()) continue;
    Symbol& symbol = model.symbols[known->second];
    symbol.formula = Text(fmt::format("{}", value), symbol.place);
  }
}

Definition& Sizes::scope() {
  if (scope_) return *scope_;
  std::vector<Statement> constants;
  for (const Passage& passage : lines_.passages) {
    const Text& text = passage.lines.empty() ? Text() : passage.lines[0].text;
    const std::string keyword = keywordOf(text);
    const bool declares = keyword.starts_with('n') || keyword.starts_with('p') || text[0] == '!';
    if (declares && !passage.block && text.str().find('[') == Text::npos) constants.push_back(passage.lines[0]);
  }
  scope_.emplace().sources = sources_;
  declare(*scope_, constants, *this);
  setValues(*scope_, given_);
  return *scope_;
}

bool Sizes::areIn(const Text& formula) {
  return std::ranges::any_of(wordsOf(formula.str()), [&](std::string_view word) {
    return isLetter(word[0]) && lower(word) != "j" && scope().find(word) != nullptr;
  });
}

double Sizes::valueOf(const Text& formula, std::string_view what, std::optional<long long> j) {
  if (const auto plain = parseValue(formula.str())) return *plain;
  Definition& model = scope();
  for (const std::string_view word : wordsOf(formula.str())) {
    const bool isCalled = formula[word.data() + word.size() - formula.str().data()] == '(';
    if (!isLetter(word[0]) || isCalled || model.find(word) != nullptr || lower(word) == "pi" || (j && word == "j"))
      continue;
    sources_.fail(formula.at(), fmt::format("{0} uses {1}, which is no constant; declare it, as in number {2}=10", what,
                                            quote(word), word));
  }
  Locals locals;
  if (j) locals.arguments.emplace_back("j", model.graph.constant(static_cast<double>(*j)));
  return Lowering(model).readConstant(formula, what, locals);
}

long long Sizes::wholeValueOf(const Text& formula, std::string_view what, std::optional<long long> j) {
  const double value = valueOf(formula, what, j);
  if (std::abs(value) > INT_MAX)
    sources_.fail(formula.at(), fmt::format("{} is {}, beyond the limit of 2^31", what, value));
  if (!(std::abs(value - std::round(value)) <= 1e-9))
    sources_.fail(formula.at(), fmt::format("{} must be a whole number, not {}; flr() rounds down", what, value));
  return std::llround(value);
}

std::map<std::string, double> Sizes::used() const {
  std::map<std::string, double> values;
  if (!scope_) return values;
  for (const Symbol& symbol : scope_->symbols) {
    if (symbol.value >= 0 && symbol.kind != Symbol::Kind::derived)
      values[symbol.name] = scope_->graph[symbol.value].value;
  }
  return values;
}

}  // namespace thetasweep::xpp
