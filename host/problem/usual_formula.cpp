#include "host/problem/usual_formula.hpp"

#include <algorithm>
#include <cmath>

#include "host/problem/operations.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::problem {
namespace {

class UsualFormula {
 public:
  UsualFormula(const std::string& what, std::string_view text)
      : what_(what), text_(plainPunctuation(text)), rest_(trim(text_)) {}

  std::vector<Token> whole() {
    either();
    if (!rest_.empty()) unexpected("an operator");
    return std::move(code_);
  }

 private:
  static constexpr int kMostNesting = 64;
  using Tokens = std::initializer_list<std::string_view>;

  [[noreturn]] void fail(std::string_view cause) const { badInput("{}: {}", what_, cause); }

  [[noreturn]] void unexpected(std::string_view wanted) const {
    if (rest_.empty()) fail(fmt::format("the formula ends where {} should follow", wanted));
    fail(fmt::format("expected {} at {}{}", wanted, quote(rest_),
                     rest_[0] == '='   ? "; write == to compare"
                     : rest_[0] == '%' ? "; write mod(a,b)"
                                       : ""));
  }

  std::string_view word() const { return {rest_.begin(), std::ranges::find_if_not(rest_, isNameChar)}; }
  void skip(std::size_t length) { rest_ = trim(rest_.substr(length)); }

  // The one that comes next, or an empty text.
  std::string_view accept(Tokens tokens) {
    for (const std::string_view token : tokens) {
      if (isLetter(token[0]) ? lower(word()) == token : rest_.starts_with(token)) return skip(token.size()), token;
    }
    return "";
  }

  void expect(std::string_view token) {
    if (accept({token}).empty()) unexpected(quote(token));
  }

  void apply(std::string_view name) { code_.emplace_back(operationNamed(name)); }

  void nested(void (UsualFormula::*rule)()) {
    if (++nesting_ > kMostNesting) fail("the formula nests too deeply; give a part of it a name");
    (this->*rule)();
    --nesting_;
  }

  void either() {
    for (both(); !accept({"||", "|", "or"}).empty(); apply("|")) both();
  }

  void both() {
    for (negation(); !accept({"&&", "&", "and"}).empty(); apply("&")) negation();
  }

  void negation() {
    if (accept({"not", "!"}).empty()) return comparison();
    nested(&UsualFormula::negation);
    apply("not");
  }

  void comparison() {
    const Tokens relations{"<=", ">=", "==", "!=", "<", ">"};
    sum();
    const std::string_view relation = accept(relations);
    if (relation.empty()) return;
    sum();
    apply(relation);
    if (!accept(relations).empty()) fail("comparisons do not chain; write a<x & x<b");
  }

  void sum() {
    product();
    for (std::string_view symbol; !(symbol = accept({"+", "-"})).empty(); apply(symbol)) product();
  }

  void product() {
    signedPower();
    for (std::string_view symbol; !(symbol = accept({"*", "/"})).empty(); apply(symbol)) signedPower();
  }

  bool isNegated() {
    bool negative = false;
    for (std::string_view sign; !(sign = accept({"-", "+"})).empty();) negative = negative != (sign == "-");
    return negative;
  }

  void signedPower() {
    const bool negative = isNegated();
    atom();
    if (!accept({"**", "^"}).empty()) exponent();
    if (negative) apply("#negate");
  }

  void exponent() {
    const bool negative = isNegated();
    atom();
    if (negative) apply("#negate");
    if (!accept({"**", "^"}).empty()) fail("a^b^c can be read in two ways; add parentheses");
    apply("^");
  }

  void parenthesised() {
    expect("(");
    nested(&UsualFormula::either);
    expect(")");
  }

  void atom() {
    if (rest_.starts_with('(')) return parenthesised();
    if (std::size_t length = 0; const auto number = leadingNumber(rest_, &length)) {
      if (!std::isfinite(*number)) fail("a number is too large for a double");
      skip(length);
      code_.emplace_back(*number);
      return;
    }
    const std::string name(word());
    if (name.empty()) unexpected("a number, a name or '('");
    skip(name.size());
    if (rest_.starts_with('(')) return call(lower(name));
    code_.emplace_back(name);
  }

  void call(const std::string& name) {
    if (name == "if") {
      parenthesised();
      for (const std::string_view keyword : {"then", "else"}) expect(keyword), parenthesised();
      return apply("#select");
    }
    const std::string own = name == "floor" ? "flr" : name;
    const auto op = findOperation(own);
    if (!op) fail(fmt::format("unknown function {}{}", quote(name), suggestion(name, functionNames())));
    int arguments = 0;
    for (expect("("); arguments == 0 || !accept({","}).empty(); ++arguments) nested(&UsualFormula::either);
    expect(")");
    if (const int arity = operation(*op).arity; arguments != arity)
      fail(fmt::format("{} takes {}, not {}", quote(name), counted(arity, "argument"), arguments));
    apply(own);
  }

  const std::string& what_;
  std::string text_;
  std::string_view rest_;
  std::vector<Token> code_;
  int nesting_ = 0;
};

}  // namespace

std::vector<Token> postfixOf(const std::string& what, std::string_view formula) {
  return UsualFormula(what, formula).whole();
}

}  // namespace thetasweep::problem
