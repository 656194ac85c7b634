// A user's method: JSON with `a`, `b` and optionally `c` and `b_embedded`; or `alpha` and `beta`.
#include <nlohmann/json.hpp>

#include "host/methods/method.hpp"
#include "host/methods/order.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::methods {
namespace {

using nlohmann::json;

class MethodFile {
 public:
  MethodFile(const std::filesystem::path& path, const std::string& content) : name_(printable(path.string())) {
    const json root = parse(plainPunctuation(content));
    if (!root.is_object()) fail("a method is a JSON object with `a` and `b`, or `alpha` and `beta`");
    const std::vector<std::string> known{"a", "b", "c", "b_embedded", "alpha", "beta"};
    for (const auto& [key, value] : root.items()) {
      // Other keys are free for notes, but a misspelt one must not be dropped.
      const std::string near = suggestion(key, known);
      const bool isKnown = std::find(known.begin(), known.end(), lower(key)) != known.end();
      if (!isKnown && (value.is_array() && (!near.empty() || lower(key).starts_with('b')))) {
        fail(fmt::format("unknown key {}{}", quote(key), near.empty() ? "; embedded weights are `b_embedded`" : near));
      }
      if (!value.is_null()) entries_[lower(key)] = value;
    }
  }

  Method read() {
    if (has("alpha") == has("a")) fail("give either `a` and `b` (Runge-Kutta) or `alpha` and `beta` (multistep)");
    return has("alpha") ? multistep() : rungeKutta();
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

  Numbers numbers(const json& list, const std::string& what) const {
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
    }
    return values;
  }

  Numbers numbers(const std::string& key, std::size_t size = 0) const {
    if (!has(key)) fail(fmt::format("`{}` is missing", key));
    Numbers values = numbers(entries_.at(key), "`" + key + "`");
    if (size != 0 && values.size() != size)
      fail(fmt::format("`{}` has {}, but must have {}", key, counted(std::ssize(values), "entry"), size));
    return values;
  }

  Method multistep() const {
    Method method{"", "a multistep method from a file", Family::multistep};
    method.alpha = numbers("alpha");
    if (method.alpha.size() < 2 || method.alpha.size() > limits::kMultistepSteps + 1) {
      fail(fmt::format("`alpha` must have from 2 to {} entries", limits::kMultistepSteps + 1));
    }
    method.beta = numbers("beta", method.alpha.size());
    if (method.alpha[0] == 0) fail("the first entry of `alpha` belongs to the newest value, and cannot be 0");
    return method;
  }

  Method rungeKutta() const {
    Method method{"", "a Runge-Kutta method from a file", Family::rungeKutta};
    Tableau tableau;
    tableau.b = numbers("b");
    const std::size_t stages = tableau.stages();
    if (stages == 0 || stages > limits::kStages)
      fail(fmt::format("`b` must have from 1 to {} entries", limits::kStages));
    const json& rows = entries_.at("a");
    if (!rows.is_array() || rows.size() != stages)
      fail(fmt::format("`a` must have a row for each of the {} entries of `b`", stages));
    for (const json& row : rows) {
      const std::size_t i = tableau.a.size();
      const std::size_t size = tableau.a.emplace_back(numbers(row, fmt::format("row {} of `a`", i + 1))).size();
      if (size != stages && size != i && size != i + 1) {
        fail(fmt::format("row {} of `a` has {}; it must have {}, or end at the diagonal", i + 1,
                         counted(static_cast<int>(size), "entry"), stages));
      }
    }
    if (has("c")) tableau.c = numbers("c", stages);
    method.tableau = completed(std::move(tableau));
    if (has("b_embedded")) addEmbedded(method.tableau, numbers("b_embedded", stages));
    return method;
  }

  // A pair advances with its higher order.
  void addEmbedded(Tableau& tableau, Numbers embedded) const {
    if (embedded == tableau.b) fail("`b_embedded` equals `b`, so it estimates no error; leave it out");
    if (orderOf(tableau, embedded) > orderOf(tableau, tableau.b)) embedded.swap(tableau.b);
    for (std::size_t i = 0; i < embedded.size(); ++i) tableau.e.push_back(tableau.b[i] - embedded[i]);
  }

  std::string name_;
  std::map<std::string, json> entries_;
};

}  // namespace

Method parseMethodFile(const std::filesystem::path& path, const std::string& content) {
  Method method = MethodFile(path, content).read();
  method.name = printable(path.filename().string());
  method.fileContent = content;
  return method;
}

}  // namespace thetasweep::methods
