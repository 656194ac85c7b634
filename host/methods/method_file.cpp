// A user's method: JSON with `a`, `b` and optionally `c` and `b_embedded`; or `alpha` and `beta`. With `gamma` too,
// it is a Rosenbrock method: as papers give one if that is a matrix, and with `C` as `method` prints one. With
// `a_explicit` and `b_explicit` it is an additive pair.
#include <nlohmann/json.hpp>
#include <set>

#include "host/methods/entries.hpp"
#include "host/methods/order.hpp"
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
    "coefficients ssp_coefficient explicit_real_interval explicit_imaginary_interval";

class MethodFile {
 public:
  MethodFile(const std::filesystem::path& path, const std::string& content, Coefficients changed = {},
             bool isShape = false)
      : name_(printable(path.string())), isShape_(isShape) {
    const json root = parse(plainPunctuation(content));
    if (!root.is_object()) fail("a method is a JSON object with `a` and `b`, or `alpha` and `beta`");
    const std::vector<std::string> known{"a",    "b",          "c",          "b_embedded",         "alpha",
                                         "beta", "a_explicit", "b_explicit", "b_explicit_embedded"};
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
    values_.emplace(has("coefficients") ? entries_.at("coefficients") : json(), std::move(changed), isShape);
  }

  Method read() {
    if (has("alpha") == has("a")) fail("give either `a` and `b` (Runge-Kutta) or `alpha` and `beta` (multistep)");
    Method method = has("alpha") ? multistep() : oneStep();
    method.tableau.digits = values_->digits();
    method.coefficients = values_->used();
    const bool isPlain = method.family == Family::rungeKutta && !method.isImplicit() && method.coefficients.empty();
    if (method.tableau.stages() > limits::kStages && !isPlain) {
      fail(fmt::format("only an explicit Runge-Kutta method without named coefficients may have more than {} stages",
                       limits::kStages));
    }
    method.warnings = warnings_;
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
      try {
        values.push_back(entry == 0 ? 0
                                    : values_->valueOf(entry, fmt::format("entry {} of {}", values.size() + 1, what)));
      } catch (const InputError& error) {
        fail(error.what());
      }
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
    if (!has(key)) fail(fmt::format("`{}` is missing", key));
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
      values.back().resize(stages);
    }
    return values;
  }

  Method oneStep() {
    Method method{"", "a Runge-Kutta method from a file", Family::rungeKutta};
    Tableau tableau;
    tableau.b = numbers("b");
    const std::size_t stages = tableau.stages();
    if (stages == 0 || stages > limits::kExplicitStages)
      fail(fmt::format("`b` must have from 1 to {} entries", limits::kExplicitStages));
    tableau.a = matrix("a", stages);
    if (has("c")) tableau.c = numbers("c", stages);
    if (has("b_embedded")) {
      const Numbers embedded = numbers("b_embedded", stages);
      if (embedded == tableau.b) fail("`b_embedded` equals `b`, so it estimates no error; leave it out");
      for (std::size_t i = 0; i < stages; ++i) tableau.e.push_back(tableau.b[i] - embedded[i]);
    }
    tableau = completed(std::move(tableau));
    const bool hasGammaMatrix = has("gamma") && entries_.at("gamma").is_array();
    if (has("a_explicit") || has("b_explicit")) {
      if (has("C") || hasGammaMatrix)
        fail("a Rosenbrock method has no explicit part; leave out `gamma`, or `a_explicit`");
      return {.name = "",
              .description = "an additive pair from a file",
              .family = Family::additive,
              .tableau = withExplicitPart(std::move(tableau))};
    }
    if (!has("C") && !hasGammaMatrix) {
      method.tableau = std::move(tableau);
      return method;
    }
    method = {"", "a Rosenbrock method from a file", Family::rosenbrock};
    for (std::size_t i = 0; i < stages; ++i) requireZerosFrom(i, tableau.a[i], "a", "on and above");
    if (has("C") && hasGammaMatrix) fail("give `gamma` as a matrix, or as a number beside `C`");
    method.tableau = hasGammaMatrix ? transformed(std::move(tableau)) : withCoupling(std::move(tableau));
    setTimes(method.tableau);
    return method;
  }

  void requireZerosFrom(std::size_t first, const Numbers& row, std::string_view key, std::string_view where) const {
    if (std::any_of(row.begin() + static_cast<std::ptrdiff_t>(first), row.end(),
                    [](double entry) { return entry != 0; }))
      fail(fmt::format("in {}, `{}` must be 0 {} its diagonal",
                       has("a_explicit") ? "an additive pair" : "a Rosenbrock method", key, where));
  }

  Tableau withExplicitPart(Tableau tableau) {
    const std::size_t stages = tableau.stages();
    tableau.explicitA = matrix("a_explicit", stages);
    tableau.explicitB = numbers("b_explicit", stages);
    for (std::size_t i = 0; i < stages; ++i) {
      requireZerosFrom(i + 1, tableau.a[i], "a", "above");
      requireZerosFrom(i, tableau.explicitA[i], "a_explicit", "on and above");
    }
    if (tableau.e.empty()) return tableau;
    // Where the parts share their weights, they may share the embedded ones too.
    const bool shares = !has("b_explicit_embedded") && entries_.at("b_explicit") == entries_.at("b");
    const Numbers embedded = numbers(shares ? "b_embedded" : "b_explicit_embedded", stages);
    for (std::size_t i = 0; i < stages; ++i) tableau.explicitE.push_back(tableau.explicitB[i] - embedded[i]);
    return tableau;
  }

  Tableau withCoupling(Tableau tableau) {
    used_.insert("gamma");
    tableau.gamma = has("gamma") ? numbers(json::array({entries_.at("gamma")}), "`gamma`")[0] : 0;
    if (tableau.gamma == 0) fail("with the matrix `C` it is a Rosenbrock method, which needs a `gamma` other than 0");
    tableau.coupling = matrix("C", tableau.stages());
    for (std::size_t i = 0; i < tableau.stages(); ++i) requireZerosFrom(i, tableau.coupling[i], "C", "on and above");
    return tableau;
  }

  // To the stages u = Gamma k, which need no products with the Jacobian (Hairer and Wanner, section IV.7).
  Tableau transformed(Tableau tableau) {
    const Matrix gamma = matrix("gamma", tableau.stages());
    tableau.gamma = gamma[0][0];
    for (std::size_t i = 0; i < gamma.size(); ++i) {
      requireZerosFrom(i + 1, gamma[i], "gamma", "above");
      if (!isShape_ && (gamma[i][i] != tableau.gamma || tableau.gamma == 0))
        fail("the diagonal of `gamma` must hold one number other than 0, as all stages share their matrix");
    }
    const auto divide = [&](Numbers& row) {
      for (std::size_t j = row.size(); j-- > 0;) {
        for (std::size_t i = j + 1; i < row.size(); ++i) row[j] -= row[i] * gamma[i][j];
        row[j] /= tableau.gamma;
      }
    };
    for (std::size_t i = 0; i < gamma.size(); ++i) {
      divide(tableau.a[i]);
      Numbers& row = tableau.coupling.emplace_back(gamma.size());
      row[i] = -1;
      divide(row);
      for (Numbers* own : {&row, &tableau.a[i]})
        std::fill(own->begin() + static_cast<std::ptrdiff_t>(i), own->end(), 0);
    }
    divide(tableau.b);
    divide(tableau.e);
    return tableau;
  }

  // The order sees a wrong c, but not a wrong d.
  void setTimes(Tableau& tableau) {
    const auto [c, d] = weightsOfTime(tableau);
    if (!has("c")) tableau.c = c;
    tableau.d = has("d") ? numbers("d", tableau.stages()) : d;
    tableau.digits = values_->digits();
    for (std::size_t i = 0; i < d.size(); ++i) {
      if (std::abs(tableau.d[i] - d[i]) <= (1e-9 + 100 * tableau.rounding()) * (1 + std::abs(d[i]))) continue;
      warnings_.push_back(
          fmt::format("{}: entry {} of `d` is {}, where the rest of the method needs {}, so it may lose its order if "
                      "the model depends on t; leave `d` out",
                      name_, i + 1, tableau.d[i], d[i]));
      return;
    }
  }

  std::string name_;
  std::map<std::string, json> entries_;
  std::set<std::string> used_;
  std::vector<std::string> warnings_;
  std::optional<Entries> values_;
  bool isShape_;
};

}  // namespace

Method parseMethodFile(const std::filesystem::path& path, const std::string& content) {
  Method method = MethodFile(path, content).read();
  method.name = printable(path.filename().string());
  method.fileContent = content;
  if (!method.coefficients.empty())
    method.shape = std::make_shared<const Method>(MethodFile(path, content, {}, true).read());
  return method;
}

std::string Method::title() const {
  const json file = json::parse(fileContent, nullptr, false, true);
  return file.contains("name") && file["name"].is_string() && !file["name"].empty()
             ? printable(file["name"].get<std::string>())
             : name;
}

Method withCoefficients(const Method& method, const Coefficients& changed) {
  if (changed.empty()) return method;
  Method other = MethodFile(method.name + " at " + describe(changed), method.fileContent, changed).read();
  other.name = method.name;
  other.fileContent = method.fileContent;
  other.shape = method.shape;
  return other;
}

}  // namespace thetasweep::methods
