#include "host/readers/xpp/analyses.hpp"

#include <fmt/format.h>

#include "host/readers/constant.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

// A key need only start with XPPAUT's name for it.
const Item* optionNamed(const Definition& model, const std::string& prefix) {
  const auto found = model.options.analyses.lower_bound(prefix);
  return found != model.options.analyses.end() && found->first.starts_with(prefix) ? &found->second : nullptr;
}

double numberNamed(Definition& model, const std::string& prefix, double otherwise) {
  const Item* item = optionNamed(model, prefix);
  if (item == nullptr) return otherwise;
  if (const auto value = readers::constantOf(item->value.str())) return *value;
  const double leading = leadingNumber(item->value.str()).value_or(0);
  model.sources.warn("analysis", item->value.at(),
                     fmt::format("the option {} is no number, and is read as {}, as in XPPAUT", prefix, leading));
  return leading;
}

void readPoincare(Definition& model, const Item& map) {
  using Kind = readers::Poincare::Kind;
  const char letter = lower(map.value.str())[0];
  const Item* variable = optionNamed(model, "poivar");
  const double sign = numberNamed(model, "poisgn", 1);
  const readers::Poincare poincare{
      letter == 'm'   ? Kind::peaks
      : letter == 'p' ? Kind::periods
                      : Kind::section,
      variable != nullptr ? variable->value.str() : model.states[0].name, numberNamed(model, "poipln", 0),
      static_cast<int>(sign > 0) - static_cast<int>(sign < 0), numberNamed(model, "poistop", 0) != 0};
  const auto drop = [&](std::string_view reason) {
    model.sources.warn("poimap", map.name.at(), fmt::format("poimap has no effect, as {}", reason));
  };
  if (letter != 's' && letter != 'm' && letter != 'p') return drop("it is none of section, max and period");
  if (lower(poincare.name) == "t") {
    if (poincare.kind == Kind::peaks || poincare.level == 0)
      return drop("poivar=t needs a section, with its period in poipln");
  } else if (!model.hasQuantity(poincare.name)) {
    return drop(fmt::format("its poivar {} is no state, aux or fixed quantity", quote(poincare.name)));
  }
  model.poincare = poincare;
}

void warnOfRange(Definition& model, const Item& range) {
  const Item* over = optionNamed(model, "rangeover");
  model.sources.warn(
      "range", range.name.at(),
      fmt::format("range has no effect; for those runs, use sweep with --vary {}={}:{}:{}",
                  over != nullptr ? printable(over->value.str()) : "NAME", numberNamed(model, "rangelow", 0),
                  numberNamed(model, "rangehigh", 1), numberNamed(model, "rangestep", 20) + 1));
}

}  // namespace

void readAnalyses(Definition& model) {
  if (const Item* map = optionNamed(model, "poimap")) readPoincare(model, *map);
  const auto range = model.options.analyses.find("range");
  if (range != model.options.analyses.end() && leadingNumber(range->second.value.str()).value_or(0) != 0)
    warnOfRange(model, range->second);
  if (const Item* fold = optionNamed(model, "fold")) {
    model.sources.warn(
        "fold", fold->name.at(),
        fmt::format("fold has no effect, so no state is wrapped; --aux 'angle=mod({},2*pi)' gives the wrapped value",
                    printable(fold->value.str())));
  }
}

}  // namespace thetasweep::xpp
