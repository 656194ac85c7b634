#include "host/engine/setup/sensitivities.hpp"

#include <set>

#include "host/engine/axes/space.hpp"
#include "host/passes/tangents.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {

using problem::Direction;

void addDirections(problem::Problem& model, std::vector<Direction> directions, std::string_view flag) {
  if ((directions.size() + 1) * model.states.size() > limits::kStates) {
    badInput("{}: {} with {} of tangents are beyond the limit of {} states; ask for fewer at a time", flag,
             counted(std::ssize(model.states), "state"), counted(std::ssize(directions), "direction"), limits::kStates);
  }
  model = withDirections(std::move(model), std::move(directions));
}

std::vector<Direction> directionsNamed(const Scope& scope, const std::vector<std::string>& names,
                                       std::string_view flag) {
  std::vector<Direction> directions;
  std::set<const problem::Symbol*> seen;
  for (const std::string& name : scope.document.spelledOut(names)) {
    const problem::Symbol& symbol = settableNamed(scope.document, scope.model, name, flag);
    if (!seen.insert(&symbol).second) badInput("{} names {} twice; leave one out", flag, quote(name));
    directions.push_back(
        {symbol.kind == problem::Symbol::Kind::state ? Direction::Kind::start : Direction::Kind::parameter,
         symbol.index});
  }
  return directions;
}

const std::string& nameOf(const problem::Problem& model, Direction direction) {
  return direction.kind == Direction::Kind::start ? model.states[direction.index].name
                                                  : model.parameters[direction.index].name;
}

std::string nameOfSensitivity(const problem::Problem& model, const std::string& name, int direction) {
  return name + "_by_" + nameOf(model, model.tangents.shown()[direction]);
}

void addSensitivities(const Scope& scope, const std::vector<std::string>& names) {
  problem::Problem& model = scope.model;
  addDirections(model, directionsNamed(scope, names, "--sensitivity"), "--sensitivity");

  std::vector<std::string> outputs;
  std::vector<problem::Id> values;
  for (int i = 0; i < std::ssize(model.states); ++i) {
    outputs.push_back(model.states[i].name);
    values.push_back(model.graph.leaf(problem::Op::state, i));
  }
  for (const problem::Aux& aux : model.auxes) {
    outputs.push_back(aux.name);
    values.push_back(aux.value);
  }
  for (int k = 0; k < model.tangents.count(); ++k) {
    const std::vector<problem::Id> slopes = sensitivitiesOf(model, k, values);
    for (std::size_t i = 0; i < slopes.size(); ++i)
      model.auxes.push_back({nameOfSensitivity(model, outputs[i], k), slopes[i]});
  }
}

}  // namespace thetasweep::engine
