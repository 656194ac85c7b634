#include "host/readers/xpp/exact.hpp"

#include "host/readers/xpp/lowering.hpp"
#include "host/readers/xpp/named_arrays.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

void checkExact(Definition& scope, const Text& item) {
  const std::size_t equals = item.str().find('=');
  if (equals == Text::npos) scope.sources.fail(item.at(), "write NAME=FORMULA");
  const std::string name = item.sub(0, equals).trimmed().str();
  if (!scope.hasQuantity(name)) {
    std::vector<std::string> names = scope.names({Symbol::Kind::state, Symbol::Kind::fixed});
    for (const Aux& aux : scope.auxes) names.push_back(aux.name);
    scope.sources.fail(item.at(),
                       fmt::format("{} is no state, aux or fixed quantity{}", quote(name), suggestion(name, names)));
  }
  const Id formula = Lowering(scope).read(item.sub(equals + 1));
  if ((scope.graph[formula].dependencies & (kOnState | kOnPast)) != 0)
    scope.sources.fail(item.at(equals + 1), "a solution is a formula in t and the parameters, not in the states");
}

}  // namespace

void readExactSolution(Definition& model, const Lines& lines) {
  if (lines.exact.empty()) return;
  Definition scope = model;
  for (const Text& line : lines.exact) {
    try {
      for (const Text& item : itemsOfCells(scope, lines, line)) {
        checkExact(scope, item);
        model.exact.push_back(item.str());
      }
    } catch (const InputError& error) {
      model.exact.clear();
      return model.sources.warn("exact", line.at(), fmt::format("the exact solution is not used: {}", error.what()));
    }
  }
}

}  // namespace thetasweep::xpp
