#include "host/plot/labels.hpp"

#include <algorithm>

#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

std::vector<std::string*> labelsOfLegend(figure::Figure& figure) {
  std::vector<std::string*> labels;
  for (figure::Panel& panel : figure.panels) {
    for (figure::Region& region : panel.regions) labels.push_back(&region.label);
    for (figure::Curve& curve : panel.curves) labels.push_back(&curve.label);
  }
  for (figure::LegendEntry& entry : figure.legend) labels.push_back(&entry.label);
  return labels;
}

// The places where a text is that name, or gives its value as "name = ".
std::vector<std::size_t> placesOfName(const std::string& text, const std::string& name, bool mayStandAlone) {
  if (text == name) return std::vector<std::size_t>(mayStandAlone ? 1 : 0);
  std::vector<std::size_t> places;
  for (std::size_t at = text.rfind(name + " = "); at != std::string::npos;
       at = at == 0 ? std::string::npos : text.rfind(name + " = ", at - 1)) {
    if (at == 0 || text[at - 1] == ' ') places.push_back(at);
  }
  return places;
}

}  // namespace

void useSymbols(figure::Figure& figure) {
  std::vector<std::pair<std::string*, bool>> texts{{&figure.title, false}};
  if (figure.colorBar) texts.emplace_back(&figure.colorBar->scale.label, true);
  for (figure::Panel& panel : figure.panels)
    texts.insert(texts.end(), {{&panel.title, true}, {&panel.x.label, true}, {&panel.y.label, true}});
  for (figure::Panel& panel : figure.panels) {
    for (std::string& category : panel.x.categories) texts.emplace_back(&category, true);
  }
  for (std::string* label : labelsOfLegend(figure)) texts.emplace_back(label, true);
  const auto isUsed = [&](const std::string& name) {
    return std::ranges::any_of(texts,
                               [&](const auto& text) { return !placesOfName(*text.first, name, text.second).empty(); });
  };
  for (const auto& [name, symbol] :
       std::vector<std::pair<std::string, std::string>>{{"theta", "θ"}, {"lambda", "λ"}, {"dt", "h"}}) {
    if (isUsed(symbol)) continue;
    for (const auto& [text, mayStandAlone] : texts) {
      for (const std::size_t at : placesOfName(*text, name, mayStandAlone)) text->replace(at, name.size(), symbol);
    }
  }
  for (const auto& text : texts) *text.first = replaceAll(*text.first, "theta-method", "θ-method");
}

std::size_t relabel(figure::Figure& figure, const std::vector<std::string>& labels) {
  const std::vector<std::string*> own = labelsOfLegend(figure);
  const bool hasNone = std::ranges::all_of(own, [](const std::string* label) { return label->empty(); });
  if (hasNone && figure.panels.front().curves.size() == 1) figure.panels.front().curves[0].label = "the only one";
  std::vector<std::string> seen;
  for (std::string* label : own) {
    if (label->empty()) continue;
    const std::size_t entry = std::ranges::find(seen, *label) - seen.begin();
    if (entry == seen.size()) seen.push_back(*label);
    if (entry < labels.size()) *label = labels[entry];
  }
  return seen.size();
}

}  // namespace thetasweep::plot
