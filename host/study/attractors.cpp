#include "host/study/attractors.hpp"

#include <algorithm>
#include <set>

#include "host/engine/options/options.hpp"
#include "host/engine/options/row_formula.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/plot/attractors.hpp"
#include "host/reduce/reducer.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/stored/earlier_run.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "kernels/status.hpp"

namespace thetasweep::study {
namespace {

using kernel::Index;

Index mostWithAttractors(const engine::Plan& plan) {
  return limits::kCarriedValues / (2 * plan.problem.ownStates() + 12);
}

// Those along which only start values change.
std::set<std::size_t> dimensionsOfStarts(const engine::Plan& plan) {
  const engine::Space& space = plan.space;
  std::set<std::size_t> ofStarts;
  std::set<std::size_t> ofOthers;
  for (const engine::AxisColumn& column : space.columns) {
    if (column.input >= 0) (space.isStart(column.input) ? ofStarts : ofOthers).insert(column.dimension);
  }
  std::erase_if(ofStarts, [&](std::size_t dimension) { return ofOthers.contains(dimension); });
  return ofStarts;
}

// The lowest and the highest value of each state, between two shares of the run. There are none after a failure.
std::vector<plot::Extent> extentsOf(const engine::Plan& whole, const std::vector<Index>& trajectories, Options options,
                                    double from, double to, const Monitor& monitor) {
  engine::clearOptions(options, [](const engine::Option& option) { return option.heading == engine::kResults; });
  for (const std::string& name : whole.setup->document->problem.names({problem::Symbol::Kind::state}))
    options.features.insert(options.features.end(), {"min:" + name, "max:" + name});
  const auto timeAt = [&](double share) {
    const double elapsed = share * (whole.space.low(kernel::kTEnd) - whole.settings.t0);
    return whole.settings.t0 + (whole.problem.isMap ? std::floor(elapsed) : elapsed);
  };
  std::erase_if(options.axes, [](const Axis& axis) { return axis.kind == Axis::Kind::tEnd; });
  options.axes.push_back(Axis::tEnd(timeAt(to)));
  options.after = timeAt(from);
  const engine::Plan all(whole.setup->source, options, {});
  std::vector<plot::Extent> extents(trajectories.size());
  if (all.space.size != whole.space.size) return extents;
  engine::Plan plan = all;
  plan.space.select(all.space, trajectories);
  for (const int input : {kernel::kRtol, kernel::kAtol})
    plan.space.setDefault(input, whole.space.low(input));  // as --steady has tightened them
  forEachTrajectory(plan, monitor, [&](const engine::Rows& rows, Index i) {
    plot::Extent& extent = extents[rows.first + i] = {};
    for (int k = 0; k < std::ssize(options.features) && rows.result(rows.at.status)[i] == 0; ++k)
      (k % 2 == 0 ? extent.low : extent.high).push_back(rows.result(rows.at.observers + k)[i]);
  });
  return extents;
}

// A cycle reaches as far in the last quarter of the run as in the one before, unlike a spiral or a drift.
bool isRepeated(const plot::Extent& early, const plot::Extent& late, double tolerance) {
  constexpr double kRounding = 1e-6;
  if (early.low.empty() || late.low.empty()) return false;
  bool swings = false;
  for (std::size_t i = 0; i < late.low.size(); ++i) {
    const double swing = late.high[i] - late.low[i];
    const double still = kRounding * std::max({std::abs(late.low[i]), std::abs(late.high[i]), kRounding});
    if (!(std::abs(late.low[i] - early.low[i]) + std::abs(late.high[i] - early.high[i]) <=
          std::clamp(tolerance, 1e-5, 1e-3) * swing + still))
      return false;
    swings = swings || swing > 1000 * still;
  }
  return swings;
}

// Of each trajectory; empty if it has not settled.
std::vector<plot::Extent> whereTheySettle(const engine::Plan& plan, const Options& options, const Monitor& monitor) {
  constexpr int kMostStatesOfCycle = 64;
  const int states = plan.problem.ownStates();
  std::vector<plot::Extent> extents(plan.space.size);
  std::vector<char> moves(plan.space.size);
  forEachTrajectory(plan, monitor, [&](const engine::Rows& rows, Index i) {
    const double status = rows.result(rows.at.status)[i];
    moves[rows.first + i] = status == kernel::numberOf(Status::ok) ? 1 : 0;
    Numbers point;
    for (int k = 0; k < states && status == kernel::numberOf(Status::steady); ++k)
      point.push_back(rows.result(rows.at.states + k)[i]);
    extents[rows.first + i] = {point, point};
  });
  std::vector<Index> moving;
  for (Index i = 0; i < plan.space.size; ++i) {
    if (moves[i] != 0) moving.push_back(i);
  }
  if (moving.empty() || states > kMostStatesOfCycle || !plan.grid.empty() ||
      plan.space.inputs[kernel::kTEnd].column >= 0)
    return extents;
  const std::vector<plot::Extent> early = extentsOf(plan, moving, options, 0.5, 0.75, monitor);
  const std::vector<plot::Extent> late = extentsOf(plan, moving, options, 0.75, 1, monitor);
  for (std::size_t k = 0; k < moving.size(); ++k) {
    if (isRepeated(early[k], late[k], options.steady.value_or(0))) extents[moving[k]] = late[k];
  }
  return extents;
}

}  // namespace

bool wantsAttractors(const engine::Plan& plan, const Options& options, const Output& output) {
  constexpr Index kMostUnasked = 4'000'000;
  if (!options.steady || !options.follow.empty() || options.sobol || !plan.space.listed.empty() ||
      dimensionsOfStarts(plan).empty())
    return false;
  std::vector<std::string> names = engine::namesReadOfRows(options);
  for (const auto* list : {&options.columns, &output.show}) names.insert(names.end(), list->begin(), list->end());
  if (std::ranges::count(names, "attractor", lower) > 0 && plan.setup->document->find("attractor") == nullptr)
    return true;
  const auto isDerived = [](const std::string& formula) {
    return lower(trim(formula.substr(0, formula.find('=')))) == "attractor";
  };
  const auto earlier = output.resume && !output.files.empty() ? earlierRecord(output.files[0]) : std::nullopt;
  return options.columns.empty() && reduce::flagOfReducer(options).empty() && options.shards == 1 && plan.gpu < 0 &&
         !plan.weights && plan.space.size <= std::min(kMostUnasked, mostWithAttractors(plan)) &&
         std::ranges::none_of(options.derive, isDerived) && (!earlier || earlier->contains("attractors"));
}

std::vector<std::string> addAttractors(engine::Plan& plan, const Options& options, const Monitor& monitor) {
  engine::Space& space = plan.space;
  if (space.size > mostWithAttractors(plan))
    badInput("the column attractor is limited to {} of this model; take fewer points",
             counted(mostWithAttractors(plan), "trajectory"));
  const std::vector<plot::Extent> extents =
      whereTheySettle(plan, options, {.progress = monitor.progress, .waiting = monitor.waiting});
  const plot::RunFacts facts = factsOf(plan);
  const std::set<std::size_t> ofStarts = dimensionsOfStarts(plan);
  std::map<Index, plot::Attractors> byPoint;
  Numbers numbers(space.size);
  for (Index trajectory = 0; trajectory < space.size; ++trajectory) {
    Index point = trajectory;
    for (const std::size_t d : ofStarts) point -= space.pointOf(trajectory, d) * space.dimensions[d].stride;
    plot::Attractors& known = byPoint.try_emplace(point, options.steady.value_or(0), facts.startSize).first->second;
    if (!extents[trajectory].low.empty()) numbers[trajectory] = known.numberOf(extents[trajectory]);
  }
  plan.axisOfAttractors = space.setEach(-1, std::move(numbers));
  return byPoint.size() == 1 ? byPoint.begin()->second.labels(facts.states) : std::vector<std::string>{};
}

}  // namespace thetasweep::study
