#include "host/study/checks/self_check.hpp"

#include <fmt/format.h>

#include <thread>

#include "host/engine/plan/columns.hpp"
#include "host/study/checks/rerun.hpp"
#include "host/support/statuses.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

constexpr double kAllowedMove = 0.03;
constexpr double kLeastBudget = 0.2;
constexpr double kStopping = 0.06;  // seconds that a job may run on past its deadline
// Of the interval. Their ends show how large the states get, and stand for the rows of `solve`.
constexpr std::array kEarlyParts{0.02, 0.13, 0.37, 0.71};

// The part of the interval that fits the budget. Half steps and the run as it was take three times its work.
double affordablePart(const engine::Plan& plan, const Cost& cost, double budget) {
  const Index threads =
      plan.setup->compute.threads > 0 ? plan.setup->compute.threads : std::thread::hardware_concurrency();
  const double sideBySide = cost.onGpu ? 1e5 : 16.0 * static_cast<double>(threads);
  return std::min(1.0,
                  budget / (5 * cost.seconds * std::min(1.0, sideBySide / static_cast<double>(cost.trajectories))));
}

// What a trajectory shows of the size of a column, from its start on.
struct Extent {
  double low = 0, high = 0;

  void add(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  double size() const { return std::max(-low, high); }
  // Below this, a value counts as near 0. One that swings passes 0 by chance.
  double floor() const { return (std::min(-low, high) > 0.05 * size() ? 0.2 : 0.01) * size(); }
};

struct Move {
  double size = 0;  // relative
  Index lane = 0;
  int field = 0;
  double time = 0, from = 0, to = 0;
};

class Comparison {
 public:
  Comparison(const engine::Plan& plan, const std::vector<Lane>& lanes, const Rerun& rerun,
             std::vector<RowsOfLane> given)
      : plan_(plan), at_(plan.setup->row.at), lanes_(lanes), given_(std::move(given)), extents_(at_.status) {
    for (Index lane = 0; lane < std::ssize(lanes); ++lane) {
      const double atol = plan.adaptive ? rerun.input(kernel::kAtol, lane) : 0;
      atols_.push_back(atol < 0 ? -atol * rerun.input(kernel::kRtol, lane) : atol);
      starts_.push_back(plan.space.startOf(plan.problem, plan.settings.t0, lanes[lane].trajectory).states);
      for (int field = at_.states; field < at_.auxes; ++field) extents_[field].add(starts_[lane][field - at_.states]);
      if (!failed(given_[lane])) widenExtents(given_[lane]);
    }
    for (int field = at_.states; field < at_.auxes; ++field) largest_ = std::max(largest_, extents_[field].size());
    smallest_ = largest_ > 0 ? largest_ : 1;
    for (int field = at_.states; field < at_.auxes; ++field) {
      if (extents_[field].size() > rounding()) smallest_ = std::min(smallest_, extents_[field].size());
    }
  }

  double smallestState() const { return smallest_; }

  // The first lane that succeeded as it was, and fails now.
  std::optional<Index> newFailure(const std::vector<RowsOfLane>& finer) const {
    for (Index lane = 0; lane < std::ssize(lanes_); ++lane) {
      const double status = finer[lane][0][at_.status];
      const bool isOfTolerance = status == kernel::numberOf(Status::maxSteps) ||
                                 status == kernel::numberOf(Status::historyFull) ||
                                 (plan_.setup->single && plan_.adaptive);
      if (!failed(given_[lane]) && failed(finer[lane]) && !isOfTolerance) return lane;
    }
    return {};
  }

  Move largestMove(const std::vector<RowsOfLane>& finer, Index lanes) const {
    Move largest;
    for (Index lane = 0; lane < lanes; ++lane) {
      if (failed(given_[lane]) || failed(finer[lane])) continue;
      for (std::size_t k = 0; k < given_[lane].size(); ++k) {
        const std::vector<double>& a = given_[lane][k];
        const std::vector<double>& b = finer[lane][k];
        // With saved times, the states at the end are no result. Whoever asks for exponents expects chaos.
        const bool isOfFeatures = (k == 0 && plan_.saveAt) || plan_.setup->observed.firstExponent;
        for (int field = isOfFeatures ? at_.observers : 0; field < fieldsOf(k); ++field) {
          if (field < at_.observers && plan_.setup->row.savedPlaceOf(field) < 0)
            continue;  // nor what --columns leaves out
          if (std::ranges::count(plan_.setup->observed.errorFields, field) > 0) continue;
          if (isResetAtRandom(field)) continue;
          const double size = moveOf(lane, field, a[field], b[field]);
          if (size > largest.size) largest = {size, lane, field, a[at_.time], a[field], b[field]};
        }
      }
    }
    return largest;
  }

 private:
  bool failed(const RowsOfLane& rows) const { return kernel::isFailure(rows[0][at_.status]); }
  int fieldsOf(std::size_t row) const {
    return at_.observers + (row > 0 ? 0 : static_cast<int>(plan_.setup->observed.features));
  }
  double rounding() const { return (plan_.setup->single ? 1e-5 : 1e-13) * largest_; }

  // Its value is then a phase, which the noise forgets.
  bool isResetAtRandom(int field) const {
    return plan_.setup->noise.isWhite && std::ranges::any_of(plan_.problem.events, [&](const problem::Event& event) {
             return std::ranges::any_of(event.assignments, [&](const problem::Assignment& assignment) {
               return assignment.toState && at_.states + assignment.index == field;
             });
           });
  }

  void widenExtents(const RowsOfLane& rows) {
    for (std::size_t k = 0; k < rows.size(); ++k) {
      for (int field = 0; field < fieldsOf(k); ++field) extents_[field].add(rows[k][field]);
    }
  }

  // NaN where either value is.
  double moveOf(Index lane, int field, double a, double b) const {
    if (field == at_.time && plan_.setup->observed.steady) return 0;  // when it is noticed depends on the steps
    if (field == at_.time) return std::abs(a - b) / std::abs(a - plan_.settings.t0);
    double floor = extents_[field].floor();
    if (field >= at_.observers) {
      // A count may gain or lose the one at its very end.
      if (plan_.setup->row.columns[field].type == Column::Type::integer && std::abs(a - b) <= 1) return 0;
      const engine::Observed& observed = plan_.setup->observed;
      const auto feature = static_cast<std::size_t>(field - at_.observers);
      if (feature > observed.misfit.value_or(feature)) return 0;  // its derivatives are 0 at the best fit
      floor = std::max(floor, 0.01 * smallest_);
      // An exponent is uncertain by some units over the time that it is a mean of.
      if (observed.firstExponent && feature - *observed.firstExponent < observed.problem.tangents.directions.size())
        floor = std::max(floor, 200 / std::abs(given_[lane][0][at_.time] - plan_.settings.t0 - plan_.settings.after));
    } else if (field >= at_.auxes) {
      floor = std::max(floor, 0.01 * largest_);  // an aux may be a residual, which is all error
    } else if (starts_[lane][field - at_.states] == 0) {
      if (std::abs(a) < 10 * atols_[lane] && std::abs(b) < 0.1 * std::abs(a)) return 0;  // what atol leaves of a 0
      floor = std::max(floor, 1000 * rounding());
    }
    return std::abs(a - b) / std::max({std::abs(a), std::abs(b), floor});
  }

  const engine::Plan& plan_;
  const program::RowLayout& at_;
  const std::vector<Lane>& lanes_;
  std::vector<RowsOfLane> given_;
  std::vector<Extent> extents_;
  std::vector<std::vector<double>> starts_;
  std::vector<double> atols_;
  double largest_ = 0, smallest_ = 0;
};

std::string flagsOf(const engine::Plan& plan, const Rerun& finer, const Lane& lane, Index number) {
  if (plan.adaptive)
    return fmt::format("--rtol {:.0e} --atol {:.0e}", finer.input(kernel::kRtol, number),
                       finer.input(kernel::kAtol, number));
  if (!plan.grid.empty()) return "a finer --grid";
  if (plan.space.isGiven(kernel::kSteps))
    return fmt::format("--steps {}", 4 * plan.space.valueOf(kernel::kSteps, lane.trajectory));
  return fmt::format("--dt {:.3g}", stepOf(plan, lane.trajectory) / 4);
}

std::string compare(const engine::Plan& plan, const std::vector<SampleRun>& samples, double part,
                    const Monitor& monitor) {
  std::vector<Lane> lanes;
  lanes.reserve(samples.size() + kEarlyParts.size());
  for (const SampleRun& sample : samples) lanes.push_back({sample.trajectory, part});
  for (const double early : kEarlyParts) lanes.push_back({samples[samples.size() / 2].trajectory, early * part});
  Rerun rerun(plan, lanes);
  const Comparison comparison(plan, lanes, rerun, rerun.run(monitor));
  plan.adaptive ? rerun.tightenTolerances(comparison.smallestState()) : rerun.halveSteps();
  const std::vector<RowsOfLane> finer = rerun.run(monitor);

  const auto message = [&](Index lane, const std::string& what) {
    return fmt::format(
        "the run checked itself: at {}, {}{}; try {}. Chaos can be the cause too, and --no-check leaves this check out",
        plan.adaptive               ? "tighter tolerances"
        : plan.setup->noise.isWhite ? "half the step, both without noise"
                                    : "half the step",
        what, placeOf(plan.space, lanes[lane].trajectory), flagsOf(plan, rerun, lanes[lane], lane));
  };
  if (const auto lane = comparison.newFailure(finer)) {
    const auto status = static_cast<std::size_t>(finer[*lane][0][plan.setup->row.at.status]);
    return message(*lane, fmt::format("the status is {}", kStatuses.at(status).name));
  }
  const Move move =
      comparison.largestMove(finer, plan.savesSteps && !plan.saveAt ? std::ssize(lanes) : std::ssize(samples));
  if (move.size <= kAllowedMove) return "";
  const std::string name = sweepSchema(plan).table.columns[plan.space.columns.size() + move.field].name;
  return message(move.lane,
                 fmt::format("{} moves by {:.0f}%, from {:.4g} to {:.4g} at t = {:.6g}", printable(name),
                             100 * std::abs(move.from - move.to) / std::max(std::abs(move.from), std::abs(move.to)),
                             move.from, move.to, move.time));
}

}  // namespace

std::string findInaccuracy(const engine::Plan& plan, const std::vector<SampleRun>& samples, const Cost& cost,
                           const Monitor& monitor) {
  if (samples.empty()) return "";
  // A small job may have a kernel that is several times slower, and is checked no less for that.
  const double budget = std::max((plan.isSmallJob ? 4 : 1) * kLeastBudget, cost.seconds / 20) - kStopping;
  const Stopwatch stopwatch;
  bool interrupted = false;
  const Monitor deadline{.progress = [&](Index /*done*/, Index /*total*/) {
    if (stopwatch.seconds() > kLeastBudget && monitor.progress)
      interrupted = !monitor.progress(cost.trajectories, cost.trajectories);
    return !interrupted && stopwatch.seconds() < budget;
  }};
  std::string warning;
  try {
    // The run's time includes much that a repeat does not need, so the first part shows whether more fits.
    for (double part = affordablePart(plan, cost, budget), done = 0; done < 1 && (part == 1 || part > 2 * done);) {
      const double before = stopwatch.seconds();
      warning = compare(plan, samples, done = part, deadline);
      part = std::min(1.0, part * (budget - stopwatch.seconds()) / (1.2 * (stopwatch.seconds() - before)));
    }
  } catch (const Error&) {  // out of time or of memory, which must not spoil a finished run
    if (interrupted) throw;
  }
  return warning;
}

}  // namespace thetasweep::study
