#include "host/engine/setup/sections.hpp"

#include <numbers>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

// Its rows show the quantity, which thus becomes a column.
Section peaksOf(const Scope& scope, std::string_view name) {
  const Quantity quantity = scope.quantity(name, "--peaks");
  if (quantity.state < 0 && scope.aux(name) == nullptr) scope.model.auxes.push_back({quantity.name, quantity.value});
  return {{true, quantity.value}, quantity.name};
}

Section sectionOf(const Scope& scope, std::string_view name, problem::Id level) {
  problem::Graph& graph = scope.model.graph;
  const std::vector<problem::State>& states = scope.model.states;
  const problem::Expr height{&graph, level};
  if (lower(name) != "t" || scope.find(name)) {
    const Quantity quantity = scope.quantity(name, "--section");
    return {{false, (problem::Expr{&graph, quantity.value} - height).id},
            states[quantity.state == 0 && states.size() > 1 ? 1 : 0].name};
  }
  if (height.isZero() || graph[level].varies())
    badInput("--section t:PERIOD needs a period: a number, or a formula in the parameters");
  const problem::Expr phase = problem::Expr{&graph, graph.leaf(problem::Op::time)} / call("abs", height);
  return {{false, call("sin", 2 * std::numbers::pi * phase).id}, states[0].name};
}

}  // namespace

std::optional<Section> readSection(const Scope& scope, const Options& options) {
  using Kind = readers::Poincare::Kind;
  if (!options.peaks.empty()) return peaksOf(scope, trim(options.peaks));
  if (!options.section.empty()) {
    const auto parts = split(options.section, ':');
    if (parts.size() > 2) badInput("--section {}: write NAME or NAME:LEVEL", quote(options.section));
    return sectionOf(scope, trim(parts[0]), scope.level("--section", parts.size() == 2 ? parts[1] : "0"));
  }
  const auto& own = scope.document.poincare;
  if (!own) return std::nullopt;
  Section section = own->kind == Kind::peaks ? Section{{true, scope.quantity(own->name, "poivar").value}, own->name}
                                             : sectionOf(scope, own->name, scope.model.graph.constant(own->level));
  section.isTheModels = true;
  section.givesPeriods = own->kind == Kind::periods;
  section.map.sign = lower(own->name) == "t" ? 1 : own->sign;
  section.map.most = !own->stops ? 0 : section.givesPeriods ? 2 : 1;
  return section;
}

}  // namespace thetasweep::engine
