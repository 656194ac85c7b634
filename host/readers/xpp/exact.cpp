#include "host/readers/xpp/exact.hpp"

#include <algorithm>

#include "host/readers/xpp/arrays.hpp"
#include "host/readers/xpp/lowering.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::xpp {
namespace {

void checkExact(Definition& scope, const Text& item) {
  const std::size_t equals = item.str().find('=');
  if (equals == Text::npos) scope.sources.fail(item.at(), "write NAME=FORMULA");
  const std::string name = item.sub(0, equals).trimmed().str();
  std::vector<std::string> names = scope.names({Symbol::Kind::state, Symbol::Kind::fixed});
  for (const Aux& aux : scope.auxes) names.push_back(aux.name);
  if (std::none_of(names.begin(), names.end(), [&](const std::string& own) { return lower(own) == lower(name); })) {
    scope.sources.fail(item.at(),
                       fmt::format("{} is no state, aux or fixed quantity{}", quote(name), suggestion(name, names)));
  }
  const Id formula = Lowering(scope).read(item.sub(equals + 1));
  if ((scope.graph[formula].dependencies & (kOnState | kOnPast)) != 0)
    scope.sources.fail(item.at(equals + 1), "a solution is a formula in t and the parameters, not in the states");
}

}  // namespace

void readExactSolution(Definition& model, const std::vector<Text>& lines) {
  if (lines.empty()) return;
  Definition scope = model;
  ArrayExpander arrays(scope.sources);
  for (const Text& line : lines) {
    try {
      for (const Text& expanded : arrays.expand({line}, arrays.rangeOf(line))) {
        for (const std::string_view item : splitList(expanded.str())) {
          checkExact(scope, expanded.sub(item.data() - expanded.str().data(), item.size()).trimmed());
          model.exact.emplace_back(trim(item));
        }
      }
    } catch (const InputError& error) {
      model.exact.clear();
      return model.sources.warn("exact", line.at(), fmt::format("the exact solution is not used: {}", error.what()));
    }
  }
}

}  // namespace thetasweep::xpp
