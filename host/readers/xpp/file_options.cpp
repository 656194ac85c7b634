#include "host/readers/xpp/file_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "host/methods/method.hpp"
#include "host/readers/constant.hpp"
#include "host/readers/xpp/items.hpp"
#include "host/readers/xpp/option_keys.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

struct Key {
  std::string_view prefix;
  std::optional<double> FileOptions::*field;  // null if it has no effect here
  enum { any, nonzero, nonnegative } range = any;
};

// A key matches if it starts with the prefix, so dtmin and dtmax come before dt.
constexpr std::array<Key, 12> kKeys{{{"total", &FileOptions::total, Key::nonnegative},
                                     {"t0", &FileOptions::t0},
                                     {"dtmin", nullptr},
                                     {"dtmax", &FileOptions::maxStep, Key::nonzero},
                                     {"dt", &FileOptions::dt, Key::nonzero},
                                     {"nout", &FileOptions::every, Key::nonnegative},
                                     {"njmp", &FileOptions::every, Key::nonnegative},
                                     {"trans", &FileOptions::transient},
                                     {"tol", &FileOptions::rtol, Key::nonnegative},
                                     {"rtol", &FileOptions::rtol, Key::nonnegative},
                                     {"atol", &FileOptions::atol, Key::nonnegative},
                                     {"delay", &FileOptions::maxLag, Key::nonnegative}}};

std::optional<double> numberOf(Sources& sources, const Item& item, const Key& key) {
  const std::string text = withoutJunk(sources, item.name.str(), item.value).str();
  const bool isLimit = key.field == &FileOptions::maxStep || key.field == &FileOptions::maxLag;
  if (isLimit && isInfinity(lower(text))) return std::nullopt;
  const auto value = readers::constantOf(text);
  if (!value) sources.fail(item.value.at(), fmt::format("the option {} needs a number", quote(item.name.str())));
  if ((key.range == Key::nonzero && *value == 0) || (key.range == Key::nonnegative && *value < 0)) {
    sources.fail(item.value.at(),
                 fmt::format("the option {} cannot be {}{}", quote(item.name.str()), *value == 0 ? "0" : "negative",
                             key.prefix == "total" ? "; a negative dt runs backwards" : ""));
  }
  if (!parseNumber(text)) {
    sources.warn("option formula", item.value.at(),
                 fmt::format("{}={} is used as {}; XPPAUT would read {}", item.name.str(), text, *value,
                             leadingNumber(text).value_or(0)));
  }
  return *value;
}

// Our own names are taken as they are. Of any other, XPPAUT looks at the first character only.
std::string nearestMethod(Sources& sources, const Text& written) {
  static const std::map<char, std::string_view> kNearest{
      {'r', "rk4"},     {'e', "euler"},   {'m', "heun"},   {'a', "am3"},    {'b', "backward-euler"},
      {'q', "tsit5"},   {'5', "tsit5"},   {'8', "tsit5"},  {'2', "rodas4"}, {'y', "implicit-midpoint"},
      {'g', "rodas5p"}, {'s', "rodas5p"}, {'c', "rodas5p"}};
  const std::string name = lower(written.str());
  const auto& ours = methods::builtInMethods();
  if (std::any_of(ours.begin(), ours.end(), [&](const methods::Method& method) { return method.name == name; })) {
    if (const auto theirs = kNearest.find(name[0]); theirs != kNearest.end() && theirs->second != name) {
      sources.warn(
          "method", written.at(),
          fmt::format("meth={} is used, where XPPAUT reads one letter only and would take {}", name, theirs->second));
    }
    return name;
  }
  if (name.starts_with('v')) sources.fail(written.at(), "Volterra equations (meth=volterra) are not supported");
  if (std::string_view("discrete").starts_with(name) || name.starts_with("disc")) return "discrete";
  const auto found = kNearest.find(name[0]);
  if (found == kNearest.end()) {
    sources.fail(
        written.at(),
        fmt::format(
            "XPPAUT would take meth={} for a discrete map, as it reads one letter only; write "
            "discrete, euler, modeuler, rungekutta, qualrk, 5dp, stiff or cvode, or a name from `thetasweep method`{}",
            printable(name), methods::adviceOnForeignName(name)));
  }
  if (name[0] == 'r' && !name.starts_with("ru") && !std::string_view("rk4").starts_with(name)) {
    sources.warn("method", written.at(),
                 fmt::format("meth={} means rk4, as XPPAUT reads one letter only; use --method for another{}",
                             printable(name), methods::adviceOnForeignName(name)));
  }
  return std::string(found->second);
}

// In XPPAUT, theta is an angle of the three-dimensional view, in degrees.
void readTheta(Sources& sources, const Item& item, FileOptions& options) {
  const double theta = readers::constantOf(item.value.str()).value_or(NAN);
  const bool counts = !options.method.empty() && methods::findMethod(options.method).takesTheta();
  if (counts && theta >= 0 && theta <= 1) {
    options.theta = theta;
  } else if (counts || (theta > 0 && theta <= 1)) {
    sources.warn(
        "theta", item.name.at(),
        fmt::format("theta={} is taken for XPPAUT's view angle, and has no effect; {}", printable(item.value.str()),
                    counts ? "in a file, the method's theta lies in [0, 1]"
                           : "for the method's theta, write meth=theta beside it"));
  }
}

std::optional<std::uint64_t> seedOf(Sources& sources, const Item& item) {
  const double seed = readers::constantOf(item.value.str()).value_or(-1);
  if (seed >= 0 && seed < 0x1p53 && seed == std::floor(seed)) return static_cast<std::uint64_t>(seed);
  sources.warn("seed", item.value.at(), "the option seed has no effect, as it needs a whole number from 0 up");
  return std::nullopt;
}

class OptionReader {
 public:
  explicit OptionReader(Sources& sources) : sources_(sources) {}

  void take(const Item& item, bool lostInXpp) {
    const std::string name = lower(item.name.str());
    const auto* key =
        std::find_if(kKeys.begin(), kKeys.end(), [&](const Key& k) { return name.starts_with(k.prefix); });
    const bool isMethod = name.starts_with("meth");
    const bool isNumber = key != kKeys.end() && key->field != nullptr;
    if (name.starts_with("dll_")) sources_.fail(item.name.at(), "C export (dll_lib) is not supported");
    if (!item.assigned && parseNumber(name)) {
      sources_.fail(item.name.at(), "this number belongs to no option; write decimals with a point, not a comma");
    }
    if (isMethod && item.value.empty()) sources_.fail(item.name.at(), "the option meth needs a name");
    if (isMethod) method_ = item.value;
    if (isNumber) options_.*key->field = numberOf(sources_, item, *key);
    if (name == "theta") theta_ = item;
    if (name.starts_with("poi") || name.starts_with("range") || name.starts_with("fold"))
      options_.analyses[name] = item;
    if (name.starts_with("seed")) options_.seed = seedOf(sources_, item);
    options_.namesRtol = options_.namesRtol || name.starts_with("rtol");
    if (item.assigned && !isMethod && key == kKeys.end() && !isSkippedKey(name)) {
      sources_.warn("unknown option", item.name.at(),
                    fmt::format("the option {} is unknown, here and to XPPAUT, and has no effect{}",
                                quote(item.name.str()), suggestionForKey(name)));
    }
    if ((isMethod || isNumber) && lostInXpp) {
      sources_.warn("option", item.name.at(),
                    fmt::format("{}={} is used, though XPPAUT drops it for the blanks on this line",
                                printable(item.name.str()), printable(item.value.str())));
    }
  }

  FileOptions finish() {
    if (method_) {
      options_.method = nearestMethod(sources_, *method_);
      options_.writtenMethod = printable(shorten(method_->str(), 40));
      options_.isMap = options_.method == "discrete";
      if (options_.isMap) options_.method.clear();
    }
    if (theta_) readTheta(sources_, *theta_, options_);
    return options_;
  }

 private:
  Sources& sources_;
  FileOptions options_;
  std::optional<Text> method_;
  std::optional<Item> theta_;
};

}  // namespace

FileOptions readOptions(Sources& sources, const std::vector<Statement>& statements,
                        const std::vector<Item>& ofPresets) {
  OptionReader reader(sources);
  for (const Statement& statement : statements) {
    if (statement.text[0] != '@') continue;
    bool followsAtSign = !isBlank(statement.text[1]);
    for (const Item& item : splitItems(statement.text.sub(1)))
      reader.take(item, std::exchange(followsAtSign, false) || item.spaced || statement.indented);
  }
  for (const Item& item : ofPresets) reader.take(item, false);
  return reader.finish();
}

}  // namespace thetasweep::xpp
