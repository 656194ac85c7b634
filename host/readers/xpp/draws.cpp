// ran, normal and poisson. Each call in the text is a source of its own.
#include <fmt/format.h>

#include "host/readers/xpp/lowering.hpp"
#include "host/support/limits.hpp"

namespace thetasweep::xpp {

using problem::Source;

Id Lowering::draw(kernel::Law law, Position use) {
  Graph& graph = model_.graph;
  ++draws_;
  if (occasion_.table == nullptr) return model_.addNoise({law, occasion_.when, occasion_.event}, use);
  TableShape& shape = occasion_.table->table;
  if (occasion_.drawsOfEntry == shape.draws.size()) {
    if (graph.tableValues.size() + shape.points > limits::kTableValues)
      model_.sources.fail(use, fmt::format("random tables are limited to {} numbers in all", limits::kTableValues));
    shape.draws.push_back(static_cast<int>(graph.tables.size()));
    graph.tables.push_back({graph.tableValues.size(), static_cast<std::size_t>(shape.points), law});
    graph.tableValues.resize(graph.tableValues.size() + shape.points, problem::meanOf(law));
  }
  return graph.tableEntry(shape.draws[occasion_.drawsOfEntry++], occasion_.entry);
}

// A count follows its mean in jumps, so that of a step is fixed at the step's start.
Id Lowering::count(Id mean, Position use) {
  const Id uniform = draw(kernel::kUniformLaw, use);
  const Id value = problem::call("#poisson", {&model_.graph, mean}, {&model_.graph, uniform}).id;
  return occasion_.table == nullptr && occasion_.when == Source::When::eachStep ? model_.graph.freeze(value) : value;
}

void Lowering::refuseNoise(Id formula, Position use, std::string_view what) const {
  const Graph& graph = model_.graph;
  if (graph.sources.empty() && graph.tables.empty()) return;
  for (const Id id : graph.reachable(std::array{formula})) {
    const Node& node = graph[id];
    if ((node.dependencies & problem::kOnNoise) == 0 && !(node.op == Op::tableEntry && graph.tables[node.index].law))
      continue;
    model_.sources.fail(use, fmt::format("{} cannot be random; draw a parameter for each path with an event such as "
                                         "global 0 t {{a=ran(1)}}, or use --samples",
                                         what));
  }
}

}  // namespace thetasweep::xpp
