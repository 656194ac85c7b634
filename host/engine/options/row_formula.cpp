#include "host/engine/options/row_formula.hpp"

#include <algorithm>

#include "host/problem/operations.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using backend::Instruction;

class RowFormula {
 public:
  RowFormula(const std::string& what, std::string_view text, const Meaning& meaningOf)
      : what_(what), text_(plainPunctuation(text)), rest_(trim(text_)), meaningOf_(meaningOf) {}

  std::vector<Instruction> whole() {
    either();
    if (!rest_.empty()) unexpected("an operator");
    return std::move(code_);
  }

 private:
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

  void emit(Instruction instruction, int operands) {
    instruction.place = depth_ -= operands;
    if (++depth_ > backend::kFormulaDepth) tooDeep();
    code_.push_back(instruction);
  }

  void apply(std::string_view name) {
    const problem::Op op = problem::operationNamed(name);
    emit({Instruction::Kind::operation, static_cast<int>(op) - static_cast<int>(problem::Op::add)},
         problem::operation(op).arity);
  }

  [[noreturn]] void tooDeep() const { fail("the formula nests too deeply; give a part of it a name with --derive"); }

  void nested(void (RowFormula::*rule)()) {
    if (++nesting_ > 2 * backend::kFormulaDepth) tooDeep();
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
    nested(&RowFormula::negation);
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

  // Products give the same bits on every device, where pow() may not.
  void exponent() {
    constexpr double kMostFactors = 16;
    const bool negative = isNegated();
    atom();
    if (negative) apply("#negate");
    if (!accept({"**", "^"}).empty()) fail("a^b^c can be read in two ways; add parentheses");
    const double n = code_.back().kind == Instruction::Kind::number ? code_.back().number : -1;
    if (n < 0 || n > kMostFactors || n != std::floor(n)) return apply("^");
    code_.pop_back();
    emit({Instruction::Kind::wholePower, static_cast<int>(n)}, 2);
  }

  void parenthesised() {
    expect("(");
    nested(&RowFormula::either);
    expect(")");
  }

  void atom() {
    if (rest_.starts_with('(')) return parenthesised();
    if (std::size_t length = 0; const auto number = leadingNumber(rest_, &length)) {
      if (!std::isfinite(*number)) fail("a number is too large for a double");
      skip(length);
      return emit({Instruction::Kind::number, 0, *number}, 0);
    }
    const std::string name(word());
    if (name.empty()) unexpected("a number, a name or '('");
    skip(name.size());
    rest_.starts_with('(') ? call(lower(name)) : emit(meaningOf_(name), 0);
  }

  void call(const std::string& name) {
    if (name == "if") {
      parenthesised();
      for (const std::string_view keyword : {"then", "else"}) expect(keyword), parenthesised();
      return apply("#select");
    }
    const std::string own = name == "floor" ? "flr" : name;
    const auto op = problem::findOperation(own);
    if (!op) fail(fmt::format("unknown function {}{}", quote(name), suggestion(name, problem::functionNames())));
    int arguments = 0;
    for (expect("("); arguments == 0 || !accept({","}).empty(); ++arguments) nested(&RowFormula::either);
    expect(")");
    if (const int arity = problem::operation(*op).arity; arguments != arity)
      fail(fmt::format("{} takes {}, not {}", quote(name), counted(arity, "argument"), arguments));
    apply(own);
  }

  const std::string& what_;
  std::string text_;
  std::string_view rest_;
  const Meaning& meaningOf_;
  std::vector<Instruction> code_;
  int depth_ = 0, nesting_ = 0;
};

}  // namespace

std::vector<Instruction> compileRowFormula(const std::string& what, std::string_view formula,
                                           const Meaning& meaningOf) {
  return RowFormula(what, formula, meaningOf).whole();
}

std::vector<std::string> namesReadOfRows(const Options& options) {
  std::vector<std::string> names;
  for (const auto& texts : {options.derive, options.where, options.histogram, {options.best}}) {
    for (const std::string& text : texts) {
      for (auto at = text.begin(); (at = std::find_if(at, text.end(), isNameChar)) != text.end();) {
        const auto end = std::find_if_not(at, text.end(), isNameChar);
        names.emplace_back(std::exchange(at, end), end);
      }
    }
  }
  return names;
}

}  // namespace thetasweep::engine
