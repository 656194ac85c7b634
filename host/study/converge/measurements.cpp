#include "host/study/converge/measurements.hpp"

#include <algorithm>
#include <map>

#include "host/methods/order.hpp"
#include "kernels/step_count.hpp"

namespace thetasweep::study {
namespace {

// An error this many times the solution's size is no approximation any more.
constexpr double kBlownUp = 1e3;
// The reference's estimated error is itself uncertain.
constexpr double kReferenceMargin = 3;
// A mean over paths gives an order only if it is so many standard errors from 0.
constexpr double kSamplingMargin = 5;

class Measurer {
 public:
  Measurer(const Model& model, const ConvergencePlan& study, const std::optional<Reference>& reference,
           const Monitor& monitor)
      : model_(model), study_(study), reference_(reference), monitor_(monitor) {}

  std::vector<Measurement> measure(engine::Plan& plan, std::string& devices) const {
    if (reference_ && study_.savesRows) plan.saveAt.emplace(study_.times, "times");

    const Index states = std::ssize(plan.problem.states);
    std::vector<Measurement> measurements(plan.space.size);
    devices = forEachTrajectory(plan, monitor_, [&](const engine::Rows& rows, Index i) {
      const Index trajectory = rows.first + i;
      Measurement& m = measurements[trajectory];
      m.status = static_cast<int>(rows.result(rows.at.status)[i]);
      m.steps = rows.result(rows.at.steps)[i];
      if (!reference_) {
        m.error = rows.result(rows.at.observers)[i];  // it has no other
        m.maxError = rows.result(rows.at.observers + 1)[i];
        return;
      }
      if (!rows.window) m.maxError = NAN;
      const Index problem = study_.problemOf(plan, trajectory);
      const ConvergencePlan::Mesh& mesh = study_.meshOf(plan, trajectory);
      for (int state = 0; state < states; ++state) {
        m.error =
            std::max(m.error, std::abs(rows.result(rows.at.states + state)[i] - reference_->atEnd(problem, state)));
        m.endSize = std::fmax(m.endSize, std::abs(reference_->atEnd(problem, state)));
        for (const auto& point : mesh.points) {
          const double truth = reference_->at(problem, point.time, state);
          const Index k = rows.window ? point.time - rows.window->first : -1;
          if (k >= 0 && k < std::ssize(rows.window->times))
            m.maxError = std::fmax(m.maxError, std::abs(rows.saved(k, rows.at.states + state)[i] - truth));
          m.size = std::fmax(m.size, std::abs(truth));
          if (10 * point.step >= 9 * mesh.points.back().step) m.lateSize = std::fmax(m.lateSize, std::abs(truth));
        }
      }
    });
    for (Index trajectory = 0; trajectory < plan.space.size; ++trajectory)
      judge(plan, trajectory, measurements[trajectory]);
    addOrders(plan, measurements);
    return measurements;
  }

  std::vector<Measurement> measureOnPaths(std::size_t method, std::string& devices) const {
    const engine::Plan& plan = study_.plans[method];
    std::vector<Measurement> measurements;
    for (const PathErrors& errors : errorsOnPaths(model_, study_, method, monitor_, devices)) {
      Measurement m{.status = errors.status,
                    .error = errors.strong.value,
                    .maxError = errors.largest,
                    .endSize = errors.size,
                    .onPaths = errors};
      setMesh(plan, std::ssize(measurements), m);
      m.note = !errors.hasReference                                ? "no reference"
               : m.error <= roundingOf(plan, errors.size, m.steps) ? "at rounding level"
               : isSwamped(errors.strong)                          ? "within sampling error"
                                                                   : "";
      measurements.push_back(std::move(m));
    }
    addOrders(plan, measurements);
    return measurements;
  }

 private:
  static bool isSwamped(const Estimate& error) { return error.value <= kSamplingMargin * error.uncertainty; }

  // Rounding errors add up like a random walk, and decay with the solution.
  static double roundingOf(const engine::Plan& plan, double size, double steps) {
    return (plan.setup->single ? 0x1p-23 : 0x1p-52) * size * (16 + 2 * std::sqrt(steps));
  }

  void addOrders(const engine::Plan& plan, std::vector<Measurement>& measurements) const {
    const engine::Dimension ladder = study_.ladderOf(plan);
    std::map<std::pair<double, methods::Coefficients>, int> ownOrders;  // by theta and those
    for (Index first = 0; first < plan.space.size; ++first) {
      if (first / ladder.stride % ladder.size != 0) continue;
      const auto [own, isNew] =
          ownOrders.try_emplace({plan.space.valueOf(kernel::kTheta, first), plan.coefficientsOf(first)});
      if (isNew) own->second = methods::orderOf(plan.methodOf(first), own->first.first);
      std::vector<Level> levels(ladder.size);
      std::vector<Level> weakLevels(ladder.size);
      for (Index i = 0; i < ladder.size; ++i) {
        const Measurement& m = measurements[first + i * ladder.stride];
        weakLevels[i] = levels[i] = m.level();
        if (!std::isnan(levels[i].error)) weakLevels[i].error = isSwamped(m.onPaths.weak) ? NAN : m.onPaths.weak.value;
      }
      const std::vector<ObservedOrder> orders = ordersOf(levels, plan.setup->noise.isWhite ? 1 : own->second);
      const std::vector<ObservedOrder> weakOrders = ordersOf(weakLevels, own->second);
      for (Index i = 0; i < ladder.size; ++i) {
        Measurement& m = measurements[first + i * ladder.stride];
        m.order = orders[i].value;
        m.weakOrder = weakOrders[i].value;
        if (orders[i].isWithheld || weakOrders[i].isWithheld) m.note = "not asymptotic";
        if (m.note.empty() && isSwamped(m.onPaths.weak)) m.note = "weak error within sampling error";
      }
    }
  }

  static void measureExact(const engine::Plan& plan, Index trajectory, Measurement& m) {
    std::vector<problem::Id> formulas;
    for (const engine::Exact& exact : plan.setup->observed.exacts) formulas.push_back(exact.formula);
    const problem::Evaluator evaluator(plan.problem.graph, formulas);
    problem::Point point = plan.space.startOf(plan.problem, plan.settings.t0, trajectory);
    for (const double fraction : {0.0, 0.382, 0.707, 0.9, 1.0}) {
      point.t = std::lerp(plan.settings.t0, plan.space.valueOf(kernel::kTEnd, trajectory), fraction);
      for (const double value : evaluator(point)) {
        m.size = std::fmax(m.size, std::abs(value));
        if (fraction >= 0.9) m.lateSize = std::fmax(m.lateSize, std::abs(value));
        if (fraction == 1) m.endSize = std::fmax(m.endSize, std::abs(value));
      }
    }
  }

  static void setMesh(const engine::Plan& plan, Index trajectory, Measurement& m) {
    const engine::Space& space = plan.space;
    const double end = space.valueOf(kernel::kTEnd, trajectory);
    m.dt =
        std::abs(end - plan.settings.t0) / (plan.grid.empty() ? m.steps : static_cast<double>(plan.settings.gridSteps));
    if (!plan.adaptive && plan.grid.empty()) {
      const auto mesh = kernel::countSteps(plan.settings.t0, end, space.valueOf(kernel::kDt, trajectory),
                                           space.valueOf(kernel::kSteps, trajectory));
      m.steps = static_cast<double>(mesh.count);
      m.dt = std::abs(mesh.size);
    }
  }

  void judge(const engine::Plan& plan, Index trajectory, Measurement& m) const {
    setMesh(plan, trajectory, m);
    if (!reference_) measureExact(plan, trajectory, m);
    const double referenceError = reference_ ? reference_->endError(study_.problemOf(plan, trajectory)) : 0;
    const double rounding = roundingOf(plan, m.lateSize, m.steps);
    if (kernel::isFailure(m.status) || std::isnan(referenceError)) {
      m.error = m.maxError = NAN;
      if (!kernel::isFailure(m.status)) m.note = "no reference";
    } else if (m.error > kBlownUp * m.size && m.size > 0) {
      m.status = kernel::numberOf(Status::diverged);
    } else if (m.error <= std::max(rounding, kReferenceMargin * referenceError)) {
      m.note = m.error <= rounding ? "at rounding level" : "at the reference's error";
    }
  }

  const Model& model_;
  const ConvergencePlan& study_;
  const std::optional<Reference>& reference_;
  const Monitor& monitor_;
};

}  // namespace

std::vector<Measurement> measureMethod(const Model& model, ConvergencePlan& study, std::size_t method,
                                       const std::optional<Reference>& reference, const Monitor& monitor,
                                       std::string& devices) {
  const Measurer measurer(model, study, reference, monitor);
  return study.paths ? measurer.measureOnPaths(method, devices) : measurer.measure(study.plans[method], devices);
}

}  // namespace thetasweep::study
