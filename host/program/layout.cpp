#include "host/program/layout.hpp"

#include <algorithm>
#include <numeric>

namespace thetasweep::program {

InputLayout::InputLayout(const problem::Problem& problem)
    : parameters(kernel::kSettingCount),
      starts(parameters + static_cast<int>(problem.parameters.size())),
      observers(starts + static_cast<int>(problem.states.size())) {}

Row::Row(const problem::Problem& problem, const std::vector<Observer>& observers, bool single, std::vector<int> saved)
    : savedFields(std::move(saved)) {
  using Type = Column::Type;
  const auto next = [&] { return static_cast<int>(columns.size()); };
  const auto add = [&](std::string name, Type type) {
    columns.push_back({std::move(name), type});
    return next() - 1;
  };
  const Type computed = single ? Type::single : Type::real;

  at.time = add("t", Type::real);
  at.states = next();
  for (const problem::State& state : problem.states) add(state.name, computed);
  at.auxes = next();
  for (const problem::Aux& aux : problem.auxes) add(aux.name, computed);
  at.observers = next();
  compared.assign(at.observers, Compared::asValue);
  if (savedFields.empty()) {
    savedFields.resize(at.observers);
    std::iota(savedFields.begin(), savedFields.end(), 0);
  }
  at.savedWidth = static_cast<int>(savedFields.size());
  for (const Observer& observer : observers) {
    firstOfObserver.push_back(next());
    for (const Column& column : observer.columns) add(column.name, column.type == Type::real ? computed : column.type);
    for (std::size_t c = 0; c < observer.columns.size(); ++c) {
      const Compared usual = observer.columns[c].type == Type::integer ? Compared::asCount : Compared::asValue;
      compared.push_back(observer.compared.empty() ? usual : observer.compared[c]);
    }
  }
  at.status = add("status", Type::status);
  at.steps = add("steps", Type::integer);
  at.rejected = add("rejected", Type::integer);
  at.newton = add("newton", Type::integer);
  at.savedCount = next();
  at.width = at.savedCount + 1;
}

int Row::savedPlaceOf(int field) const {
  const auto found = std::lower_bound(savedFields.begin(), savedFields.end(), field);
  return found != savedFields.end() && *found == field ? static_cast<int>(found - savedFields.begin()) : -1;
}

}  // namespace thetasweep::program
