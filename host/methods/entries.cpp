#include "host/methods/entries.hpp"

#include <numbers>

#include "host/problem/operations.hpp"
#include "host/problem/usual_formula.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::methods {
namespace {

constexpr std::size_t kMostCoefficients = 100;
// A coefficient's column would be taken for one of these.
constexpr std::string_view kOurColumns =
    "t dt steps rtol atol t_end method order error max_error status note re im growth stable formula difference branch "
    "phi "
    "boundary seconds evaluations jacobians factorizations rejected";

// 0 if it is short or a binary fraction, and so is meant as it stands.
int significantDigits(double value) {
  int digits = 1;
  while (digits < 17 && roundedTo(value, digits) != value) ++digits;
  return digits <= 3 || std::fmod(value * 4096, 1) == 0 ? 0 : digits;
}

std::optional<double> plainNumberOf(const nlohmann::json& entry) {
  return entry.is_number()   ? entry.get<double>()
         : entry.is_string() ? parseValue(entry.get<std::string>())
                             : std::nullopt;
}

}  // namespace

Entries::Entries(const nlohmann::json& named, Coefficients changed, bool isShape)
    : changed_(std::move(changed)), isShape_(isShape) {
  if (!named.is_object()) return;
  for (const auto& [name, entry] : named.items()) named_[lower(name)] = {name, entry};
}

double Entries::valueOf(const nlohmann::json& entry, const std::string& what) {
  const auto plain = plainNumberOf(entry);
  if (plain && *plain != 0) lengths_.insert(significantDigits(*plain));
  return read(entry, what);
}

double Entries::read(const nlohmann::json& entry, const std::string& what) {
  std::optional<double> value = plainNumberOf(entry);
  if (!value && entry.is_string()) value = evaluate(entry.get<std::string>(), what + " is " + quote(entry.dump()));
  if (value && (isShape_ || std::abs(*value) <= 1e30)) return *value;
  if (value && !used_.empty())
    badInput("{} is {}, which comes to {}; use other values", what, quote(entry.dump()), *value);
  badInput("{} is {}; write a number, or a fraction such as \"1/3\"", what, quote(entry.dump()));
}

double Entries::evaluate(const std::string& formula, const std::string& what) {
  Numbers stack;
  for (const problem::Token& token : problem::postfixOf(what, formula)) {
    if (const auto* number = std::get_if<double>(&token)) stack.push_back(*number);
    if (const auto* name = std::get_if<std::string>(&token)) stack.push_back(valueNamed(*name, what));
    if (const auto* op = std::get_if<problem::Op>(&token)) {
      const problem::Operation& operation = problem::operation(*op);
      const std::size_t first = stack.size() - operation.arity;
      stack.resize(first + 3);
      const auto [a, b, c] = std::tuple(stack[first], stack[first + 1], stack[first + 2]);
      stack[first] = std::isnan(a) || std::isnan(b) || std::isnan(c) ? NAN : operation.evaluate(a, b, c);
      stack.resize(first + 1);
    }
  }
  return stack[0];
}

double Entries::valueNamed(const std::string& name, const std::string& what) {
  const std::string key = lower(name);
  if (!named_.contains(key)) {
    if (key == "pi") return std::numbers::pi;
    badInput("{0}: unknown name {1}; give it a value, as in \"coefficients\": {{\"{2}\": 0.5}}", what, quote(name),
             shorten(name, 20));
  }
  if (isShape_) return NAN;
  const auto& [own, entry] = named_.at(key);
  if (const auto known = std::ranges::find(used_, own, &Coefficients::value_type::first); known != used_.end())
    return known->second;
  if (std::ranges::count(split(kOurColumns, ' '), key) > 0)
    badInput("the coefficient {} is named as a column of ours; rename it", quote(own));
  if (!beingRead_.insert(key).second)
    badInput("the coefficient {} is defined in terms of itself; give it a number", quote(own));
  if (beingRead_.size() > kMostCoefficients) badInput("a method is limited to {} coefficients", kMostCoefficients);
  const double inFile = read(entry, "the coefficient " + quote(own));
  const auto other = std::ranges::find(changed_, own, &Coefficients::value_type::first);
  return used_.emplace_back(own, other != changed_.end() ? other->second : inFile).second;
}

// A number that ends in zeros looks shorter than it is, so very short ones count only if all are short.
int Entries::digits() const {
  const auto firstLong = lengths_.lower_bound(6);
  const int length = firstLong != lengths_.end() ? *firstLong : *lengths_.rbegin();
  return length > 13 ? 0 : length;
}

std::string describe(const Coefficients& coefficients) {
  std::string text;
  for (const auto& [name, value] : coefficients)
    text += fmt::format("{}{} = {:.10g}", text.empty() ? "" : ", ", name, value);
  return text;
}

}  // namespace thetasweep::methods
