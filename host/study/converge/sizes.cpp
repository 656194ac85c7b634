#include "host/study/converge/sizes.hpp"

#include <algorithm>

#include "host/engine/axes/variation.hpp"
#include "host/engine/options/options.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

bool isOfSteps(Axis::Kind kind) {
  using enum Axis::Kind;
  return kind == dt || kind == steps || kind == rtol || kind == atol;
}

}  // namespace

std::vector<ConvergeOptions> levelsOfSize(const Model& model, const ConvergeOptions& options) {
  const auto document = readers::documentOf(model);
  const engine::BySize bySize = engine::optionsBySize(options, *document);
  if (bySize.axes.empty()) return {options};
  if (bySize.axes.size() > 1) badInput("converge refines one size; write the others as formulas of it, as in !m=2*n");
  const std::string name = document->sizeNamed(options.axes[bySize.axes[0]].name);
  refuse({true, "--vary of a size"}, {options.bounds, "--bounds"},
         "those are of the error in time; give one size with --set");
  refuse({true, "converge over a size"}, {document->problem.hasNoise(), "noise"},
         "each size has other paths; give one size with --set");
  if (options.exact.empty() && document->exact.empty()) {
    badInput(
        "converge needs --exact to refine {0}, as no run of one size is the truth for another; write it in the "
        "index j, as in u=exp(-t)*sin(pi*j/{0})",
        name);
  }
  const bool hasSteps = !options.grid.empty() || std::ranges::any_of(options.axes, isOfSteps, &Axis::kind);
  std::vector<ConvergeOptions> levels(bySize.options.size(), options);
  for (std::size_t k = 0; k < levels.size(); ++k) {
    std::vector<Axis>& axes = levels[k].axes = bySize.options[k].axes;
    const auto ofSize = axes.begin() + static_cast<std::ptrdiff_t>(bySize.axes[0]);
    std::rotate(ofSize, ofSize + 1, axes.end());
    const double size = engine::Values(axes.back().values, name)[0];
    for (Axis& axis : axes) {
      if (!isOfSteps(axis.kind)) continue;
      const std::string_view flag = engine::optionOf(axis.kind).flag;
      engine::Values values(axis.values, flag);
      if (values.isRandom() || values.count() == 1 || (axis.kind == Axis::Kind::steps && !values.makeWhole())) continue;
      if (values.count() != std::ssize(levels)) {
        badInput("converge pairs each of the {} values of {} with one of {}, which has {}; give as many, or just one",
                 levels.size(), name, flag, values.count());
      }
      axis.values = values[static_cast<Index>(k)];
    }
    if (!hasSteps)
      axes.insert(axes.begin(), Axis::dt(document->problem.defaults.step * document->sizes.at(name) / size));
  }
  return levels;
}

void addOrdersInSize(const std::vector<const engine::Plan*>& plans, std::vector<std::vector<Measurement>>& bySize) {
  constexpr int kUsualOrder = 2;  // of central differences
  for (std::size_t trajectory = 0; trajectory < bySize[0].size(); ++trajectory) {
    std::vector<Level> levels;
    for (std::size_t k = 0; k < plans.size(); ++k) {
      const auto& columns = plans[k]->space.columns;
      levels.push_back(bySize[k][trajectory].level());
      levels.back().step =
          1 / std::ranges::find_if(columns.rbegin(), columns.rend(), &engine::AxisColumn::isSize)->values[0];
    }
    const std::vector<ObservedOrder> orders = ordersOf(levels, kUsualOrder);
    for (std::size_t k = 0; k < plans.size(); ++k) {
      bySize[k][trajectory].order = orders[k].value;
      if (orders[k].isWithheld) bySize[k][trajectory].note = "not asymptotic";
    }
  }
}

}  // namespace thetasweep::study
