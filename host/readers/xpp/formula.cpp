// XPPAUT's grammar. Every level groups from the left, and comparisons bind as tightly as powers.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "host/problem/operations.hpp"
#include "host/readers/xpp/items.hpp"
#include "host/readers/xpp/lowering.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

std::string_view remedyFor(std::string_view name) {
  static const std::map<std::string_view, std::string_view> kRemedies{
      {"floor", "; XPPAUT calls it flr"},  {"ceil", "; write -flr(-x)"},
      {"fabs", "; XPPAUT calls it abs"},   {"pow", "; write a^b"},
      {"sqr", "; write x^2 or sqrt(x)"},   {"log2", "; write ln(x)/ln(2)"},
      {"gamma", "; write exp(lgamma(x))"}, {"asinh", "; write ln(x+sqrt(x^2+1))"}};
  const auto found = kRemedies.find(name);
  return found == kRemedies.end() ? "" : found->second;
}

class Parser {
 public:
  Parser(Lowering& lowering, const Text& text, Locals locals)
      : lowering_(lowering), model_(lowering.model()), graph_(model_.graph), text_(text), locals_(std::move(locals)) {}

  Id whole() {
    const Id value = sum();
    while (accept(";")) {
    }
    if (at_ < text_.size()) unexpected("an operator", true);
    return value;
  }

 private:
  struct Term {
    Id id;
    std::optional<Position> comparison = {};  // set if it is one, without parentheses
  };

  [[noreturn]] void fail(std::size_t at, std::string_view message) const { model_.sources.fail(text_.at(at), message); }

  [[noreturn]] void unexpected(std::string_view wanted, bool afterValue = false) const {
    if (at_ >= text_.size()) fail(at_, fmt::format("the formula ends where {} should follow", wanted));
    std::size_t length = 1;
    while (continuesCharacter(text_[at_ + length])) ++length;
    const char c = text_[at_];
    const char* hint = c == '&' || c == '|'                        ? "; write a single & or |"
                       : c == '%'                                  ? "; write mod(a,b)"
                       : c == '!'                                  ? "; write not(x)"
                       : c == '='                                  ? "; write == to compare"
                       : (isNameChar(c) || c == '(') && afterValue ? "; write * to multiply"
                                                                   : "";
    fail(at_, fmt::format("expected {}, not {}{}", wanted, quote(text_.str().substr(at_, length)), hint));
  }

  bool accept(std::string_view token) {
    for (std::size_t i = 0; i < token.size(); ++i) {
      const char c = text_[at_ + i];
      if ((isLetter(c) ? (c | 0x20) : c) != token[i]) return false;
    }
    at_ += token.size();
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) unexpected(quote(token));
  }

  std::optional<std::string_view> acceptAny(std::initializer_list<std::string_view> tokens) {
    for (const std::string_view token : tokens) {
      if (accept(token)) return token;
    }
    return std::nullopt;
  }

  void warnIfComparison(const Term& term) {
    if (!term.comparison) return;
    model_.sources.warn("comparison", *term.comparison,
                        "a comparison binds tighter than arithmetic, so t<a+b is (t<a)+b; add parentheses");
  }

  Term combine(std::string_view symbol, const Term& left, const Term& right) {
    if (symbol != "&" && symbol != "|") {
      warnIfComparison(left);
      warnIfComparison(right);
    }
    return {graph_.apply(problem::operationNamed(symbol), left.id, right.id)};
  }

  Id sum() {
    Term left = product();
    while (const auto symbol = acceptAny({"+", "-", "|"})) left = combine(*symbol, left, product());
    return left.id;
  }

  Term product() {
    Term left = signedPower();
    while (const auto symbol = acceptAny({"*", "/", "&"})) left = combine(*symbol, left, signedPower());
    return left;
  }

  bool readSigns() {
    bool negative = false;
    while (const auto sign = acceptAny({"-", "+"})) negative = negative != (*sign == "-");
    return negative;
  }

  Term signedPower() {
    const bool negative = readSigns();
    const Term term = power();
    if (!negative) return term;
    warnIfComparison(term);
    return {graph_.apply(Op::negate, term.id)};
  }

  Term power() {
    Term left{atom()};
    for (bool afterPower = false;;) {
      const Position place = text_.at(at_);
      const auto symbol = acceptAny({"**", "^", "<=", ">=", "==", "!=", "<", ">"});
      if (!symbol) return left;
      const bool isPower = *symbol == "**" || *symbol == "^";
      if (isPower && afterPower) model_.sources.warn("power", place, "a^b^c is (a^b)^c in XPPAUT; add parentheses");
      const bool negative = readSigns();
      const Id right = atom();
      left = combine(isPower ? "^" : *symbol, left, {negative ? graph_.apply(Op::negate, right) : right});
      if (!isPower) left.comparison = place;
      afterPower = isPower;
    }
  }

  Id parenthesised() {
    expect("(");
    const Id value = sum();
    expect(")");
    return value;
  }

  std::string_view peekWord() const {
    std::size_t end = at_;
    while (isNameChar(text_[end])) ++end;
    return std::string_view(text_.str()).substr(at_, end - at_);
  }

  std::optional<Id> argumentNamed(const std::string& name) const {
    for (const auto& [argument, value] : locals_.arguments) {
      if (argument == name) return value;
    }
    return std::nullopt;
  }

  Id atom() {
    const std::size_t start = at_;
    const Lowering::Nested nested(lowering_, text_.at(start));
    if (text_[at_] == '(') return parenthesised();
    const std::string_view word = peekWord();
    const std::string name = lower(word);
    const auto argument = argumentNamed(name);
    Symbol* symbol = lowering_.find(name);
    // Names may start with a digit, so declared names come before numbers.
    if (!argument && symbol == nullptr && (isDigit(text_[at_]) || text_[at_] == '.')) return number();
    if (word.empty()) unexpected("a number, a name or '('");
    at_ += word.size();

    if (name == "i" && accept("'")) {
      if (!locals_.counter) fail(start, "i' is the counter of a sum, and there is no sum(a,b)of(...) around it");
      return graph_.constant(*locals_.counter);
    }

    if (text_[at_] == '(') return call(name, symbol, start);
    if (argument) return *argument;
    if (symbol != nullptr) return lowering_.valueOf(*symbol, text_.at(start));
    if (name == "t") return graph_.leaf(Op::time);
    if (name == "pi") return graph_.constant(std::numbers::pi);
    if (isInfinity(name)) return graph_.constant(INFINITY);
    for (const problem::Aux& aux : model_.readableAuxes) {
      if (lower(aux.name) == name) return aux.value;
    }
    unknownName(start, word);
  }

  [[noreturn]] void unknownName(std::size_t start, std::string_view word) const {
    if (problem::findOperation(lower(word)))
      fail(start, fmt::format("{} is a function; give its arguments in parentheses", quote(word)));
    for (const Aux& aux : model_.auxes) {
      if (lower(aux.name) == lower(word)) {
        fail(start, fmt::format("{0} is only an aux column, which formulas cannot use; define it by a line {1}=... too",
                                quote(word), word));
      }
    }
    using Kind = Symbol::Kind;
    std::vector<std::string> names =
        model_.names({Kind::state, Kind::parameter, Kind::number, Kind::derived, Kind::fixed, Kind::wiener});
    for (const auto& argument : locals_.arguments) names.push_back(argument.first);
    const std::string near = suggestion(word, names);
    fail(start, fmt::format("unknown name {}{}", quote(word),
                            near.empty() ? "; declare it with par, or give it an equation" : near));
  }

  Id number() {
    std::size_t length = 0;
    const auto value = leadingNumber(std::string_view(text_.str()).substr(at_), &length);
    if (!value) unexpected("a number");
    if (!std::isfinite(*value)) fail(at_, "this number is too large for a double");
    at_ += length;
    return graph_.constant(*value);
  }

  std::vector<Id> arguments() {
    std::vector<Id> values;
    expect("(");
    do {
      values.push_back(sum());
    } while (accept(","));
    expect(")");
    return values;
  }

  std::vector<Id> arguments(std::string_view name, int count, std::size_t start) {
    std::vector<Id> values = arguments();
    if (std::ssize(values) != count) {
      fail(start, fmt::format("{} takes {}, not {}", quote(name), counted(count, "argument"), values.size()));
    }
    values.resize(3, -1);
    return values;
  }

  // x(t) and x(t-1), as papers write them.
  void refuseTimeArgument(const std::string& state, std::size_t start) {
    if (accept("(t)")) fail(start, fmt::format("a state takes no argument; write {} alone", state));
    if (!accept("(t-")) return;
    const std::string_view rest = std::string_view(text_.str()).substr(at_);
    const std::string_view lag = rest.substr(0, rest.find_first_of("()+-"));
    fail(start, fmt::format("a state takes no argument; for its past value write delay({},{})", state,
                            rest.substr(lag.size()).starts_with(')') ? printable(lag) : "LAG"));
  }

  Id call(const std::string& name, Symbol* symbol, std::size_t start) {
    const Position place = text_.at(start);
    if (symbol != nullptr && symbol->kind == Symbol::Kind::state) refuseTimeArgument(symbol->name, start);
    if (symbol != nullptr && symbol->arguments.empty()) {
      fail(start, fmt::format("{} is not a function; write * to multiply", quote(symbol->name)));
    }
    if (symbol != nullptr) return lowering_.call(*symbol, arguments(), place);
    if (name == "if") return conditional();
    if (name == "sum") return series(start);
    if (name == "shift" || name == "del_shft") return shifted(name == "del_shft", place);
    if (name == "delay") {
      const std::vector<Id> values = arguments(name, 2, start);
      return lowering_.delay(values[0], values[1], place);
    }
    if (name == "stiff") return graph_.apply(problem::operationNamed("#stiff"), arguments(name, 1, start)[0]);
    if (name == "ran" || name == "normal" || name == "poisson") return random(name, start);
    if (const auto op = problem::findOperation(name)) {
      const std::vector<Id> values = arguments(name, problem::operation(*op).arity, start);
      return graph_.apply(*op, values[0], values[1], values[2]);
    }
    std::vector<std::string> names = model_.names({Symbol::Kind::function, Symbol::Kind::table});
    for (std::string& builtIn : problem::functionNames()) names.push_back(std::move(builtIn));
    fail(start, fmt::format("unknown function {}{}", quote(text_.str().substr(start, name.size())),
                            remedyFor(name).empty() ? suggestion(name, names) : std::string(remedyFor(name))));
  }

  Id random(const std::string& name, std::size_t start) {
    const std::vector<Id> values = arguments(name, name == "normal" ? 2 : 1, start);
    const Position place = text_.at(start);
    if (name == "poisson") return lowering_.count(values[0], place);
    if (name == "ran") return graph_.apply(Op::multiply, values[0], lowering_.draw(kernel::kUniformLaw, place));
    return graph_.apply(Op::add, values[0],
                        graph_.apply(Op::multiply, values[1], lowering_.draw(kernel::kNormalLaw, place)));
  }

  // A branch that a constant rules out is not read inside a sum, where it may shift out of range.
  Id conditional() {
    const Id condition = parenthesised();
    const auto branch = [&](std::string_view keyword, bool takenIfZero) {
      expect(keyword);
      const bool ruledOut = locals_.counter && graph_.isConstant(condition) && graph_.is(condition, 0) != takenIfZero;
      return ruledOut ? skipParenthesised() : parenthesised();
    };
    const Id yes = branch("then", false);
    return graph_.apply(Op::select, condition, yes, branch("else", true));
  }

  Id skipParenthesised() {
    expect("(");
    for (int depth = 1; depth > 0; ++at_) {
      if (at_ >= text_.size()) unexpected("')'");
      if (at_ % 16 == 0) const Lowering::Nested work(lowering_, text_.at(at_));
      depth += text_[at_] == '(' ? 1 : text_[at_] == ')' ? -1 : 0;
    }
    return graph_.constant(0);
  }

  Id series(std::size_t start) {
    const std::vector<Id> bounds = arguments("sum", 2, start);
    const long long first = lowering_.structuralValue(bounds[0], text_.at(start));
    const long long last = lowering_.structuralValue(bounds[1], text_.at(start));
    if (last - first >= limits::kArrayRange)
      fail(start, fmt::format("a sum is limited to {} terms", limits::kArrayRange));
    expect("of");
    if (last < first) return skipParenthesised();
    const std::size_t body = at_;
    const auto outer = locals_.counter;
    Id total = graph_.constant(0);
    for (long long i = first; i <= last; ++i) {
      at_ = body;
      locals_.counter = static_cast<double>(i);
      total = graph_.apply(Op::add, total, parenthesised());
    }
    locals_.counter = outer;
    return total;
  }

  Id shifted(bool withDelay, Position place) {
    expect("(");
    const std::string name = lower(peekWord());
    const auto argument = argumentNamed(name);
    const Symbol* symbol = !argument ? lowering_.find(name)
                           : graph_[*argument].op == Op::state
                               ? model_.find(model_.states[graph_[*argument].index].name)
                               : nullptr;
    if (symbol == nullptr) fail(at_, "shift needs the name of a state, a fixed quantity or a parameter here");
    at_ += name.size();
    expect(",");
    Id value = lowering_.shift(*symbol, sum(), place);
    if (withDelay) {
      expect(",");
      value = lowering_.delay(value, sum(), place);
    }
    expect(")");
    return value;
  }

  Lowering& lowering_;
  Definition& model_;
  Graph& graph_;
  const Text& text_;
  Locals locals_;
  std::size_t at_ = 0;
};

}  // namespace

Id parseFormula(Lowering& lowering, const Text& formula, const Locals& locals) {
  return Parser(lowering, formula, locals).whole();
}

}  // namespace thetasweep::xpp
