#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <unordered_map>

#include "host/builder/node.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

using Node = Expression::Node;

constexpr std::array<std::string_view, 8> kTests{"<", ">", "<=", ">=", "==", "!=", "&", "|"};

Node::Form formOf(std::string_view function, std::size_t operands) {
  static const std::map<std::size_t, std::string_view> kFunctions{
      {1,
       "sin cos tan asin acos atan sinh cosh tanh exp ln log log10 sqrt abs heav sign flr not erf erfc lgamma stiff"},
      {2, "atan2 mod max min besselj bessely besseli delay"}};
  const std::string between = "{}" + std::string(function) + "{}";
  if (operands == 1 && function == "-") return {"(-{})", Node::kAtom, {Node::kAtom}};
  if (operands == 3 && function == "if") return {"if({})then({})else({})"};
  if (operands == 2) {
    if (function == "+" || function == "-") return {between, Node::kSum, {Node::kSum, Node::kProduct}};
    if (function == "*" || function == "/") return {between, Node::kProduct, {Node::kProduct, Node::kPower}};
    if (function == "^") return {between, Node::kPower, {Node::kAtom, Node::kAtom}};
    if (std::ranges::count(kTests, function) > 0) return {"(" + between + ")", Node::kAtom, {Node::kAtom, Node::kAtom}};
  }
  const auto known = kFunctions.find(operands);
  if (known == kFunctions.end() || std::ranges::count(split(known->second, ' '), function) == 0) {
    badInput("there is no function {} of {}; those of one are {}, and those of two {}", quote(function),
             counted(static_cast<std::int64_t>(operands), "operand"), kFunctions.at(1), kFunctions.at(2));
  }
  return {fmt::format("{}({})", function, operands == 1 ? "{}" : "{},{}")};
}

std::string literalOf(double number) {
  if (std::isnan(number)) badInput("a constant in a formula is NaN; it must be a real number");
  const std::string size = std::isinf(number) ? "(1/0)" : fmt::format("{}", std::abs(number));  // `inf` may be a name
  return std::signbit(number) ? "(-" + size + ")" : size;
}

}  // namespace

Expression::Node::Node(Kind ofKind, Form written, std::vector<Expression> given)
    : kind(ofKind), form(std::move(written)), operands(std::move(given)) {
  static std::atomic<std::uint64_t> made;
  serial = made++;
}

// Without recursion, as a long sum is a deep tree.
Expression::Node::~Node() {
  std::vector<Expression> waiting = std::move(operands);
  while (!waiting.empty()) {
    const Expression last = std::move(waiting.back());
    waiting.pop_back();
    if (last.node_.use_count() == 1)
      std::ranges::move(std::exchange(last.node_->operands, {}), std::back_inserter(waiting));
  }
}

const std::string& Expression::Node::checked(const std::string& name) {
  if (name.empty() || !isLetter(name[0]) || !std::ranges::all_of(name, isNameChar))
    badInput("{} cannot be a name; start with a letter, and use only a to z, digits and _", quote(name));
  return name;
}

Expression Expression::Node::named(Kind kind, const std::string& name) {
  return Expression(std::make_shared<const Node>(kind, Form{checked(name)}));
}

std::vector<std::pair<const Node*, int>> Expression::Node::partsOf(const std::vector<Expression>& expressions) {
  std::unordered_map<const Node*, int> uses;
  for (std::vector<const std::vector<Expression>*> waiting{&expressions}; !waiting.empty();) {
    const std::vector<Expression>& list = *waiting.back();
    waiting.pop_back();
    for (const Expression& each : list) {
      if (++uses[&of(each)] == 1) waiting.push_back(&of(each).operands);
    }
  }
  std::vector<std::pair<const Node*, int>> parts(uses.begin(), uses.end());
  std::ranges::sort(parts, {}, [](const auto& part) { return part.first->serial; });
  return parts;
}

std::string Expression::Node::textOf(const Node& node,
                                     const std::function<std::string(const Expression&, Binding)>& operand) {
  std::string text;
  std::string_view form = node.form.text;
  for (std::size_t k = 0; k < node.operands.size(); ++k) {
    std::string own = operand(node.operands[k], node.form.needs.at(std::min<std::size_t>(k, 1)));
    text += form.substr(0, form.find('{'));
    text.empty() ? text = std::move(own) : text += own;  // a long sum is never copied
    form.remove_prefix(form.find('}') + 1);
  }
  text += form;
  return text;
}

bool Expression::Node::isCondition() const {
  return form.text == "not({})" ||
         std::ranges::any_of(kTests, [&](std::string_view test) { return form.text == formOf(test, 2).text; });
}

Expression::Expression(double number)
    : node_(std::make_shared<const Node>(Node::Kind::number, Node::Form{literalOf(number)})) {}

Expression Expression::time() { return Node::named(Node::Kind::time, "t"); }

Expression Expression::wiener(const std::string& name) { return Node::named(Node::Kind::wiener, name); }

Expression Expression::dot(const std::vector<double>& weights, const std::vector<Expression>& terms) {
  if (weights.size() != terms.size())
    badInput("there are {} for {}; give one for each", counted(std::ssize(weights), "weight"),
             counted(std::ssize(terms), "term"));
  Node::Form form{"", Node::kSum, {Node::kPower, Node::kPower}};
  std::vector<Expression> operands;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (weights[k] == 0) continue;
    const double shown = operands.empty() ? weights[k] : std::abs(weights[k]);
    form.text += operands.empty() ? "" : weights[k] < 0 ? "-" : "+";
    form.text += shown == 1 ? "{}" : literalOf(shown) + "*{}";
    operands.push_back(terms[k]);
  }
  if (operands.empty() || form.text == "{}") return operands.empty() ? 0 : operands[0];
  return Expression(std::make_shared<const Node>(Node::Kind::call, std::move(form), std::move(operands)));
}

Expression Expression::call(std::string_view function, std::vector<Expression> operands) {
  Node::Form form = formOf(function, operands.size());
  if (function == "delay" && Node::of(operands[0]).kind != Node::Kind::variable)
    badInput("only a state can be delayed; write the formula in terms of delayed states");
  return Expression(std::make_shared<const Node>(Node::Kind::call, std::move(form), std::move(operands)));
}

}  // namespace thetasweep
