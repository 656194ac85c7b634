// A user's method: JSON with `a`, `b` and optionally `c` and `b_embedded`; or `alpha` and `beta`. With `gamma` and `C`
// too, it is a Rosenbrock method as `method` prints one.
#include <nlohmann/json.hpp>
#include <set>

#include "host/methods/method.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::methods {
namespace {

using nlohmann::json;

// What `method` says of a method beside its coefficients.
constexpr std::string_view kReported =
    "name theta order embedded_order error_constant digits stages steps r(z) rho sigma numerator denominator "
    "a_alpha_degrees real_interval imaginary_interval liniger_theta liniger_error error_norm stage_order r_infinity "
    "ssp_coefficient";

// 0 if it is short or a binary fraction, and so is meant as it stands.
int significantDigits(double value) {
  int digits = 1;
  while (digits < 17 && roundedTo(value, digits) != value) ++digits;
  return digits <= 3 || std::fmod(value * 4096, 1) == 0 ? 0 : digits;
}

class MethodFile {
 public:
  MethodFile(const std::filesystem::path& path, const std::string& content) : name_(printable(path.string())) {
    const json root = parse(plainPunctuation(content));
    if (!root.is_object()) fail("a method is a JSON object with `a` and `b`, or `alpha` and `beta`");
    const std::vector<std::string> known{"a", "b", "c", "b_embedded", "alpha", "beta"};
    for (const auto& [key, value] : root.items()) {
      // Other keys are free for notes, but a misspelt one must not be dropped.
      const std::string near = suggestion(key, known);
      const bool isKnown = key == "d" || std::find(known.begin(), known.end(), lower(key)) != known.end();
      if (!isKnown && (value.is_array() && (!near.empty() || lower(key).starts_with('b')))) {
        fail(fmt::format("unknown key {}{}", quote(key), near.empty() ? "; embedded weights are `b_embedded`" : near));
      }
      if (!value.is_null())
        entries_[key == "C" && value.is_array() && !value.empty() && value[0].is_array() ? key : lower(key)] = value;
    }
  }

  Method read() {
    if (has("alpha") == has("a")) fail("give either `a` and `b` (Runge-Kutta) or `alpha` and `beta` (multistep)");
    Method method = has("alpha") ? multistep() : oneStep();
    method.tableau.digits = digits();
    for (const auto& [key, value] : entries_) {
      const bool isNote = value.is_boolean() || (value.is_string() && !parseValue(value.get<std::string>()));
      if (!isNote && !used_.contains(key) && std::ranges::count(split(kReported, ' '), key) == 0)
        method.warnings.push_back(
            fmt::format("{}: the key {} is no part of the method, and is ignored", name_, quote(key)));
    }
    return method;
  }

 private:
  [[noreturn]] void fail(std::string_view message) const { badInput("{}: {}", name_, message); }
  bool has(const std::string& key) const { return entries_.contains(key); }

  json parse(const std::string& text) const {
    const json::parser_callback_t limitDepth = [&](int depth, json::parse_event_t, json&) {
      if (depth > 16) fail("the JSON nests deeper than the limit of 16");
      return true;
    };
    try {
      return json::parse(text, limitDepth, true, true);
    } catch (const json::exception& error) {
      const std::string_view what = error.what();
      fail(fmt::format("{}; a fraction goes in quotes, as in \"1/3\"",
                       printable(shorten(what.substr(what.find("] ") + 2), 200))));
    }
  }

  Numbers numbers(const json& list, const std::string& what) {
    if (!list.is_array()) fail(fmt::format("{} must be a list of numbers", what));
    Numbers values;
    for (const json& entry : list) {
      const auto value = entry.is_number()   ? entry.get<double>()
                         : entry.is_string() ? parseValue(entry.get<std::string>())
                                             : std::nullopt;
      if (!value || std::abs(*value) > 1e30) {
        fail(fmt::format("entry {} of {} is {}; write a number, or a fraction such as \"1/3\"", values.size() + 1, what,
                         quote(entry.dump())));
      }
      values.push_back(*value);
      lengths_.insert(significantDigits(*value));
    }
    return values;
  }

  Numbers numbers(const std::string& key, std::size_t size = 0) {
    used_.insert(key);
    if (!has(key)) fail(fmt::format("`{}` is missing", key));
    Numbers values = numbers(entries_.at(key), "`" + key + "`");
    if (size != 0 && values.size() != size)
      fail(fmt::format("`{}` has {}, but must have {}", key, counted(std::ssize(values), "entry"), size));
    return values;
  }

  // A number that ends in zeros looks shorter than it is, so very short ones count only if all are short.
  int digits() const {
    const auto firstLong = lengths_.lower_bound(6);
    const int length = firstLong != lengths_.end() ? *firstLong : *lengths_.rbegin();
    return length > 13 ? 0 : length;
  }

  Method multistep() {
    Method method{"", "a multistep method from a file", Family::multistep};
    method.alpha = numbers("alpha");
    if (method.alpha.size() < 2 || method.alpha.size() > limits::kMultistepSteps + 1) {
      fail(fmt::format("`alpha` must have from 2 to {} entries", limits::kMultistepSteps + 1));
    }
    method.beta = numbers("beta", method.alpha.size());
    if (method.alpha[0] == 0) fail("the first entry of `alpha` belongs to the newest value, and cannot be 0");
    return method;
  }

  Matrix matrix(const std::string& key, std::size_t stages) {
    used_.insert(key);
    const json& rows = entries_.at(key);
    if (!rows.is_array() || rows.size() != stages)
      fail(fmt::format("`{}` must have a row for each of the {} entries of `b`", key, stages));
    Matrix values;
    for (const json& row : rows) {
      const std::size_t i = values.size();
      const std::size_t size = values.emplace_back(numbers(row, fmt::format("row {} of `{}`", i + 1, key))).size();
      if (size != stages && size != i && size != i + 1) {
        fail(fmt::format("row {} of `{}` has {}; it must have {}, or end at the diagonal", i + 1, key,
                         counted(static_cast<int>(size), "entry"), stages));
      }
    }
    return values;
  }

  Method oneStep() {
    Method method{"", "a Runge-Kutta method from a file", Family::rungeKutta};
    Tableau tableau;
    tableau.b = numbers("b");
    const std::size_t stages = tableau.stages();
    if (stages == 0 || stages > limits::kStages)
      fail(fmt::format("`b` must have from 1 to {} entries", limits::kStages));
    tableau.a = matrix("a", stages);
    if (has("c")) tableau.c = numbers("c", stages);
    if (has("b_embedded")) {
      const Numbers embedded = numbers("b_embedded", stages);
      if (embedded == tableau.b) fail("`b_embedded` equals `b`, so it estimates no error; leave it out");
      for (std::size_t i = 0; i < stages; ++i) tableau.e.push_back(tableau.b[i] - embedded[i]);
    }
    if (has("C")) {
      method = {"", "a Rosenbrock method from a file", Family::rosenbrock};
      used_.insert("gamma");
      tableau.gamma = has("gamma") ? numbers(json::array({entries_.at("gamma")}), "`gamma`")[0] : 0;
      if (tableau.gamma == 0) fail("with the matrix `C` it is a Rosenbrock method, which needs a `gamma` other than 0");
      tableau.coupling = matrix("C", stages);
      tableau.c = numbers("c", stages);
      tableau.d = numbers("d", stages);
    }
    method.tableau = completed(std::move(tableau));
    return method;
  }

  std::string name_;
  std::map<std::string, json> entries_;
  std::set<std::string> used_;
  std::set<int> lengths_{0};  // of the coefficients, in digits
};

}  // namespace

Method parseMethodFile(const std::filesystem::path& path, const std::string& content) {
  Method method = MethodFile(path, content).read();
  method.name = printable(path.filename().string());
  method.fileContent = content;
  return method;
}

}  // namespace thetasweep::methods
