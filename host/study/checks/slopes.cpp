#include "host/study/checks/slopes.hpp"

#include <set>

namespace thetasweep::study {
namespace {

int inputOf(const engine::Plan& plan, problem::Direction direction) {
  return direction.kind == problem::Direction::Kind::start ? plan.space.startInput(direction.index)
                                                           : plan.space.parameterInput(direction.index);
}

}  // namespace

std::vector<int> inputsOfSlopes(const engine::Plan& plan) {
  std::set<int> inputs;
  for (const engine::Slope& slope : plan.setup->observed.slopes) inputs.insert(inputOf(plan, slope.by));
  return {inputs.begin(), inputs.end()};
}

Move moveOfSlopes(const engine::Plan& plan, const Judge& judge, const Lane& lane, const RowsOfLane& given,
                  const RowsOfLane& finer, const RowsOfLane* nudged) {
  Move largest;
  if (judge.hasFailed(given) || judge.hasFailed(finer)) return largest;
  const program::RowLayout& at = plan.setup->row.at;
  const std::vector<engine::Slope>& slopes = plan.setup->observed.slopes;
  const auto scaleOf = [&](const engine::Slope& slope) {
    const double value = std::abs(plan.space.valueOf(inputOf(plan, slope.by), lane.trajectory));
    return value > 0 ? std::max(value, 1e-3) : 1;
  };
  // Beside the result itself, and what the other parameters do to it, a slope may count as near 0.
  std::map<std::size_t, double> sizes;
  for (const engine::Slope& slope : slopes) {
    double& size = sizes.try_emplace(slope.of, std::abs(finer[0][at.observers + slope.of])).first->second;
    size = std::fmax(size, std::abs(finer[0][at.observers + slope.column]) * scaleOf(slope));
  }
  for (const engine::Slope& slope : slopes) {
    const int field = at.observers + static_cast<int>(slope.column);
    const double from = given[0][field];
    const double to = finer[0][field];
    const double ofNudge = nudged == nullptr ? 0 : std::abs((*nudged)[0][field] - to);
    const double size =
        std::abs(from - to) /
        std::fmax(std::max({std::abs(from), std::abs(to), 0.01 * sizes[slope.of] / scaleOf(slope)}), ofNudge);
    if (judge.isDelivered(field) && size > largest.size) largest = {size, field, given[0][at.time], from, to};
  }
  return largest;
}

}  // namespace thetasweep::study
