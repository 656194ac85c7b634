#include "host/readers/xpp/variation.hpp"

#include <algorithm>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

const Preset& presetNamed(const Definition& model, const std::string& name) {
  const auto found = std::find_if(model.presets.rbegin(), model.presets.rend(),
                                  [&](const Preset& preset) { return lower(preset.name) == lower(name); });
  if (found != model.presets.rend()) return *found;
  std::vector<std::string> names;
  for (const Preset& preset : model.presets) names.push_back(printable(preset.name));
  if (names.empty())
    badInput("--preset {}: the model has none; write a line such as set NAME {{a=1,x=2}}", quote(name));
  const std::string near = suggestion(name, names);
  badInput("--preset: the model has no set {}{}", quote(name), near.empty() ? "; it has " + inBrief(names) : near);
}

}  // namespace

std::vector<Item> applyPresets(Definition& model, Pending& pending, const std::vector<std::string>& names) {
  using Kind = Symbol::Kind;
  std::vector<Item> options;
  for (const std::string& name : names) {
    for (const Item& item : splitItems(presetNamed(model, name).items)) {
      if (item.value.empty()) model.sources.fail(item.name.at(), "the items of a set are written name=value");
      const auto known = model.symbolAt.find(lower(item.name.str()));
      Symbol* symbol = known == model.symbolAt.end() ? nullptr : &model.symbols[known->second];
      if (symbol == nullptr) {
        options.push_back(item);
      } else if (symbol->kind == Kind::state) {
        pending.starts.push_back({item.name, item.value, StartValue::Form::init, false, true});
      } else if (symbol->kind == Kind::parameter || symbol->kind == Kind::number) {
        symbol->formula = item.value;
      } else {
        model.sources.fail(item.name.at(), fmt::format("{} is computed by its formula, so a set cannot give it a value",
                                                       quote(symbol->name)));
      }
    }
  }
  return options;
}

std::map<std::string, double> sizesOfPresets(const Definition& model, const std::vector<std::string>& names) {
  std::map<std::string, double> sizes;
  for (const std::string& name : names) {
    for (const Item& item : splitItems(presetNamed(model, name).items)) {
      const Symbol* symbol = model.find(item.name.str());
      if (symbol == nullptr || !model.sizes.contains(symbol->name)) continue;
      const auto value = plainNumber(item.value.str());
      if (!value) model.sources.fail(item.name.at(), "a set gives a size as a plain number");
      sizes[symbol->name] = *value;
    }
  }
  return sizes;
}

void makeParameters(Definition& model, const std::vector<std::string>& constants) {
  for (const std::string& name : constants) {
    Symbol& symbol = model.symbols[model.symbolAt.at(lower(name))];
    symbol.kind = Symbol::Kind::parameter;
    symbol.index = static_cast<int>(model.parameters.size());
    model.parameters.push_back({symbol.name});
  }
}

}  // namespace thetasweep::xpp
