#include "host/readers/sbml/plugin/math.hpp"

#include <map>
#include <numbers>

#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::sbml {
namespace {

// clang-format off
const std::map<ASTNodeType_t, std::string_view> kBuiltIns{
  {AST_PLUS, "plus"}, {AST_MINUS, "minus"}, {AST_TIMES, "times"},
  {AST_DIVIDE, "divide"}, {AST_POWER, "power"}, {AST_FUNCTION_POWER, "power"},
  {AST_FUNCTION_RATE_OF, "rateOf"}, {AST_FUNCTION_ABS, "abs"}, {AST_FUNCTION_ARCCOS, "arccos"},
  {AST_FUNCTION_ARCCOSH, "arccosh"}, {AST_FUNCTION_ARCCOT, "arccot"}, {AST_FUNCTION_ARCCOTH, "arccoth"},
  {AST_FUNCTION_ARCCSC, "arccsc"}, {AST_FUNCTION_ARCCSCH, "arccsch"}, {AST_FUNCTION_ARCSEC, "arcsec"},
  {AST_FUNCTION_ARCSECH, "arcsech"}, {AST_FUNCTION_ARCSIN, "arcsin"}, {AST_FUNCTION_ARCSINH, "arcsinh"},
  {AST_FUNCTION_ARCTAN, "arctan"}, {AST_FUNCTION_ARCTANH, "arctanh"}, {AST_FUNCTION_CEILING, "ceiling"},
  {AST_FUNCTION_COS, "cos"}, {AST_FUNCTION_COSH, "cosh"}, {AST_FUNCTION_COT, "cot"},
  {AST_FUNCTION_COTH, "coth"}, {AST_FUNCTION_CSC, "csc"}, {AST_FUNCTION_CSCH, "csch"},
  {AST_FUNCTION_DELAY, "delay"}, {AST_FUNCTION_EXP, "exp"}, {AST_FUNCTION_FACTORIAL, "factorial"},
  {AST_FUNCTION_FLOOR, "floor"}, {AST_FUNCTION_LN, "ln"}, {AST_FUNCTION_LOG, "log"},
  {AST_FUNCTION_MAX, "max"}, {AST_FUNCTION_MIN, "min"}, {AST_FUNCTION_PIECEWISE, "piecewise"},
  {AST_FUNCTION_QUOTIENT, "quotient"}, {AST_FUNCTION_REM, "rem"}, {AST_FUNCTION_ROOT, "root"},
  {AST_FUNCTION_SEC, "sec"}, {AST_FUNCTION_SECH, "sech"}, {AST_FUNCTION_SIN, "sin"},
  {AST_FUNCTION_SINH, "sinh"}, {AST_FUNCTION_TAN, "tan"}, {AST_FUNCTION_TANH, "tanh"},
  {AST_LOGICAL_AND, "and"}, {AST_LOGICAL_OR, "or"}, {AST_LOGICAL_XOR, "xor"},
  {AST_LOGICAL_NOT, "not"}, {AST_LOGICAL_IMPLIES, "implies"}, {AST_RELATIONAL_EQ, "eq"},
  {AST_RELATIONAL_NEQ, "neq"}, {AST_RELATIONAL_LT, "lt"}, {AST_RELATIONAL_LEQ, "leq"},
  {AST_RELATIONAL_GT, "gt"}, {AST_RELATIONAL_GEQ, "geq"},
};
// clang-format on

std::optional<double> numberOf(const ASTNode& node) {
  switch (node.getType()) {
    case AST_INTEGER: return static_cast<double>(node.getInteger());
    case AST_REAL:
    case AST_RATIONAL: return node.getReal();
    // libSBML multiplies by a power of ten, which rounds twice.
    case AST_REAL_E:
      return parseNumber(fmt::format("{}e{}", node.getMantissa(), node.getExponent())).value_or(node.getReal());
    case AST_CONSTANT_E: return std::numbers::e;
    case AST_CONSTANT_PI: return std::numbers::pi;
    case AST_CONSTANT_TRUE: return 1;
    case AST_CONSTANT_FALSE: return 0;
    case AST_NAME_AVOGADRO: return 6.02214179e23;  // as Level 3 defines it
    default: return std::nullopt;
  }
}

// libSBML makes a long sum or product a chain of pairs.
std::vector<const ASTNode*> operandsOf(const ASTNode& node) {
  const bool isChain = node.getType() == AST_PLUS || node.getType() == AST_TIMES;
  std::vector<const ASTNode*> reversed;
  const ASTNode* link = &node;
  for (; isChain && link->getNumChildren() == 2 && link->getChild(0)->getType() == node.getType();
       link = link->getChild(0))
    reversed.push_back(link->getChild(1));
  for (unsigned i = link->getNumChildren(); i-- > 0;) reversed.push_back(link->getChild(i));
  return {reversed.rbegin(), reversed.rend()};
}

}  // namespace

Math mathOf(const ASTNode& node, const std::string& place, int depth) {
  if (depth > limits::kNesting) badInput("{}: its formula nests deeper than the limit of {}", place, limits::kNesting);
  if (const auto number = numberOf(node)) return {Math::Kind::number, *number};
  const std::string name = node.getName() != nullptr ? node.getName() : "";
  if (node.getType() == AST_NAME_TIME) return {Math::Kind::time};
  if (node.getType() == AST_NAME) return {Math::Kind::identifier, 0, name};
  const auto builtIn = kBuiltIns.find(node.getType());
  if (builtIn == kBuiltIns.end() && node.getType() != AST_FUNCTION)
    badInput("{}: its formula has {}, which is not in SBML's part of MathML", place,
             name.empty() ? "an element" : quote(name));
  Math math = builtIn == kBuiltIns.end() ? Math{Math::Kind::call, 0, name}
                                         : Math{Math::Kind::builtIn, 0, std::string(builtIn->second)};
  for (const ASTNode* operand : operandsOf(node)) math.arguments.push_back(mathOf(*operand, place, depth + 1));
  return math;
}

}  // namespace thetasweep::sbml
