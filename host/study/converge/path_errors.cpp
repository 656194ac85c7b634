#include "host/study/converge/path_errors.hpp"

#include <numeric>

#include "host/engine/options/options.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"
#include "kernels/step_count.hpp"

namespace thetasweep::study {
namespace {

constexpr Index kFinerReference = 16;
constexpr Index kMostDraws = Index{1} << 28;  // of a source on one path
constexpr Index kMostTimes = 16;
constexpr Index kValuesAtOnce = Index{1} << 22;

// Welford's method.
class Average {
 public:
  void add(double value) {
    const double change = value - mean_;
    mean_ += change / ++count_;
    squares_ += change * (value - mean_);
  }
  Estimate estimate() const { return {mean_, std::sqrt(squares_ / (count_ - 1) / count_)}; }

 private:
  double count_ = 0, mean_ = 0, squares_ = 0;
};

// Of one step size at one point of the other axes.
struct Tallies {
  PathErrors errors;
  Average strong, largest, size;
  std::vector<Average> weak;
};

// The number of steps of each level.
std::vector<Index> stepCountsOf(const engine::Plan& plan, engine::Dimension ladder) {
  if (!plan.grid.empty()) badInput("with noise, converge needs equal steps; use --steps or --dt in place of --grid");
  if (plan.space.inputs[kernel::kTEnd].column >= 0) badInput("with noise, converge takes one --t-end");
  const double end = plan.space.low(kernel::kTEnd);
  if (end == plan.settings.t0) badInput("converge needs a --t-end after the start");
  std::vector<Index> counts;
  for (Index level = 0; level < ladder.size; ++level) {
    const auto input = [&](int which) { return plan.space.valueOf(which, level * ladder.stride); };
    const kernel::StepCount steps =
        kernel::countSteps(plan.settings.t0, end, input(kernel::kDt), input(kernel::kSteps));
    if (steps.lastSize != steps.size)
      badInput("with noise, all steps lie on one mesh, but --dt {} does not divide the run; use --steps", steps.size);
    counts.push_back(steps.count);
  }
  return counts;
}

Index finestCount(const std::vector<Index>& counts, Index factor) {
  Index finest = 1;
  for (const Index count : counts) {
    if (count <= kMostDraws) finest = std::lcm(finest, count);
    if (count > kMostDraws || finest * factor > kMostDraws) {
      badInput(
          "these steps share a Brownian path only on a mesh of more than {}; let each count divide the next, as "
          "in --steps 16,32,64",
          counted(kMostDraws, "step"));
    }
  }
  return finest * factor;
}

class PathComparison {
 public:
  PathComparison(const Model& model, const ConvergencePlan& study, std::size_t method, const Monitor& monitor)
      : ladder_(study.ladderOf(study.plans[method])),
        counts_(stepCountsOf(study.plans[method], ladder_)),
        isExact_(study.plans[method].hasExactSolution()),
        finest_(finestCount(counts_, isExact_ ? 1 : kFinerReference)),
        plan_(finestPlan(model, study, method)),
        monitor_(monitor),
        tallies_(study.plans[method].space.size) {
    for (Tallies& tallies : tallies_) tallies.weak.resize(width_);
  }

  std::vector<PathErrors> run(std::string& devices) {
    const Index batch = std::max<Index>(kValuesAtOnce / stride(), 1);
    for (Index first = 0; first < plan_.space.size; first += batch) {
      const engine::Part part{.first = first, .end = std::min(first + batch, plan_.space.size)};
      const std::vector<double> reference =
          isExact_ ? std::vector<double>((*part.end - first) * stride()) : valuesAt(finest_, part, devices);
      for (std::size_t level = 0; level < counts_.size(); ++level)
        compare(level, first, valuesAt(counts_[level], part, devices), reference);
    }
    std::vector<PathErrors> all;
    all.reserve(tallies_.size());
    for (const Tallies& tallies : tallies_) all.push_back(errorsOf(tallies));
    return all;
  }

  Index finest() const { return finest_; }

 private:
  engine::Plan finestPlan(const Model& model, const ConvergencePlan& study, std::size_t method) const {
    Options options = study.byMethod[method];
    std::erase_if(options.axes, [&](const Axis& axis) { return axis.kind == study.refined; });
    options.axes.push_back(Axis::steps(static_cast<double>(finest_)));
    options.paths = study.paths;
    const auto setup =
        std::make_shared<const engine::Setup>(model, options, Monitor{}, engine::Wants{engine::ErrorsAs::deviations});
    engine::Plan plan(setup, options, {});
    // Times that all the meshes have.
    const Index shared = std::accumulate(counts_.begin(), counts_.end(), Index{0}, std::gcd<Index, Index>);
    std::vector<double> times(std::min(shared, kMostTimes));
    for (Index k = 0; k < std::ssize(times); ++k) {
      const Index point = (k + 1) * shared / std::ssize(times);
      times[k] = std::lerp(plan.settings.t0, plan.space.low(kernel::kTEnd),
                           static_cast<double>(point) / static_cast<double>(shared));
    }
    plan.saveAt.emplace(std::move(times), "times");
    return plan;
  }

  // Of a path's values: its status and its size, and then what is compared at each time.
  static constexpr Index kStatus = 0, kSize = 1, kCompared = 2;
  Index stride() const { return kCompared + plan_.saveAt->count() * width_; }

  std::vector<double> valuesAt(Index count, engine::Part part, std::string& devices) {
    engine::Plan plan = plan_;
    plan.space.inputs[kernel::kSteps].value = static_cast<double>(count);
    plan.settings.noiseParts = finest_ / count;
    if (plan.problem.hasDelays()) sizeHistory(plan, {});
    part.progressOffset = std::exchange(done_, done_ + *part.end - part.first);
    part.progressTotal = plan.space.size * (std::ssize(counts_) + (isExact_ ? 0 : 1));

    std::vector<double> values((*part.end - part.first) * stride());
    const auto take = [&](const engine::Rows& rows) -> engine::Commit {
      for (Index i = 0; i < rows.count; ++i) {
        double* own = &values[(rows.first - part.first + i) * stride()];
        own[kStatus] = rows.result(rows.at.status)[i];
        for (int field = rows.at.states; field < rows.at.auxes; ++field)
          own[kSize] = std::max(own[kSize], std::abs(rows.result(field)[i]));
        // A trajectory that an event has stopped has only its end.
        const int firstField = isExact_ ? rows.at.auxes : rows.at.states;
        const Index times = plan.saveAt->count();
        for (Index k = 0; k < times * width_; ++k) {
          const int field = firstField + static_cast<int>(k % width_);
          own[kCompared + k] = k / width_ + 1 == times ? rows.result(field)[i] : rows.saved(k / width_, field)[i];
        }
      }
      return [] {};
    };
    engine::Job job(executorOf(plan, monitor_), batchOf(plan), monitor_);
    job.run(take, part);
    devices = job.devices();
    return values;
  }

  void compare(std::size_t level, Index first, const std::vector<double>& values,
               const std::vector<double>& reference) {
    for (Index at = 0; at < std::ssize(values); at += stride()) {
      const Index point = (first + at / stride()) / plan_.space.paths();
      Tallies& tallies = tallies_[(point / ladder_.stride * ladder_.size + static_cast<Index>(level)) * ladder_.stride +
                                  point % ladder_.stride];
      if (kernel::isFailure(values[at + kStatus])) tallies.errors.status = static_cast<int>(values[at + kStatus]);
      if (kernel::isFailure(reference[at + kStatus])) tallies.errors.hasReference = false;
      double largest = 0;
      double atEnd = 0;
      for (Index k = kCompared; k < stride(); ++k) {
        const double error = values[at + k] - reference[at + k];
        largest = std::fmax(largest, std::abs(error));
        if (k < stride() - width_) continue;
        atEnd = std::isnan(error) ? error : std::max(atEnd, std::abs(error));
        tallies.weak[k - (stride() - width_)].add(error);
      }
      tallies.strong.add(atEnd);
      tallies.largest.add(largest);
      tallies.size.add(isExact_ ? values[at + kSize] : reference[at + kSize]);
    }
  }

  static PathErrors errorsOf(const Tallies& tallies) {
    PathErrors errors = tallies.errors;
    if (kernel::isFailure(errors.status) || !errors.hasReference) return errors;
    errors.strong = tallies.strong.estimate();
    errors.largest = tallies.largest.estimate().value;
    errors.size = tallies.size.estimate().value;
    for (const Average& average : tallies.weak) {
      const auto [value, uncertainty] = average.estimate();
      if (!(std::abs(value) <= errors.weak.value)) errors.weak = {std::abs(value), uncertainty};
    }
    return errors;
  }

  engine::Dimension ladder_;
  std::vector<Index> counts_;
  bool isExact_;
  Index finest_;
  engine::Plan plan_;
  Index width_ = isExact_ ? std::ssize(plan_.problem.auxes) : std::ssize(plan_.problem.states);
  const Monitor& monitor_;
  std::vector<Tallies> tallies_;
  Index done_ = 0;
};

}  // namespace

std::vector<PathErrors> errorsOnPaths(const Model& model, const ConvergencePlan& study, std::size_t method,
                                      const Monitor& monitor, std::string& devices) {
  PathComparison comparison(model, study, method, monitor);
  const engine::Plan& plan = study.plans[method];
  const std::string_view sense = senseOfNoise(plan);
  note(monitor, fmt::format("{}{}{} is compared on {} with {}", plan.method.name, sense.empty() ? "" : ", with ",
                            sense.empty() ? "" : fmt::format("{},", sense), counted(*study.paths, "path"),
                            plan.hasExactSolution() ? "the exact solution"
                                                    : "itself at " + counted(comparison.finest(), "step")));
  return comparison.run(devices);
}

}  // namespace thetasweep::study
