#include <algorithm>

#include "host/engine/axes/method_axes.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/columns.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/study/checks/pulses.hpp"
#include "host/study/converge/bounds.hpp"
#include "host/study/converge/measurements.hpp"
#include "host/study/converge/sizes.hpp"
#include "host/study/converge/work.hpp"
#include "host/study/run_facts.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

class Convergence {
 public:
  Convergence(const Model& model, const ConvergeOptions& options, const Monitor& monitor)
      : model_(model),
        options_(options),
        monitor_(monitor),
        levels_(levelsOf(model, options, monitor)),
        study_(levels_.front()),
        first_(study_.plans.front()) {
    backend::validate(options.compute);
    if (!options.bounds && (options.lipschitz || options.m2 || options.m3))
      badInput("--lipschitz, --m2 and --m3 go with --bounds");
    if (options.bounds) prepareBounds();
    warnOfShortPulses();
    if (levels_.size() > 1 && !first_.hasExactSolution())
      badInput("the model's exact solution holds from its own start only, so refining a size needs --exact");
    if (first_.hasExactSolution() || study_.paths) return;
    reference_.emplace(model, study_.problems, study_.times, monitor);
    note(monitor, reference_->description);
  }

  Table run(const Output& output) {
    // It has every axis, and decides the columns.
    const auto widest =
        std::ranges::max_element(study_.plans, {}, [](const engine::Plan& plan) { return plan.space.columns.size(); });
    engine::ColumnNames names = columnNamesOf(*widest);
    for (const char* name : {"method",
                             "steps",
                             "dt",
                             "error",
                             "order",
                             "max_error",
                             "lte",
                             "bound_farago",
                             "bound_lipschitz",
                             "stability_constant",
                             "weak_error",
                             "weak_order",
                             "error_sampling",
                             "weak_error_sampling",
                             "evaluations",
                             "jacobians",
                             "factorizations",
                             "rejected",
                             "seconds",
                             "status",
                             "note"}) {
      const auto axis =
          std::find_if(widest->space.columns.begin(), widest->space.columns.end(),
                       [&](const engine::AxisColumn& column) { return isStepAxis(column) && column.name == name; });
      ours_[name] = axis != widest->space.columns.end() ? names.axes[axis - widest->space.columns.begin()].name
                                                        : names.ours(name);
    }
    std::string devices;
    for (std::size_t method = 0; method < study_.plans.size(); ++method)
      addMethod(method, widest - study_.plans.begin(), names.axes, devices);
    Table table = table_.build();
    note(monitor_, fmt::format("{} of {}, {} steps, {}, on {}",
                               counted(static_cast<Index>(table.rows()) * study_.paths.value_or(1), "trajectory"),
                               printable(first_.problem.name), first_.adaptive ? "adaptive" : "fixed",
                               options_.precision, devices));
    if (bounds_) noteConstants();

    return io::writeTable(std::move(table), output, recordOf(first_, options_), [&](const Table& rows) {
      plot::drawConvergence(rows, {factsOf(study_.plans), output.show, output, monitor_});
    });
  }

 private:
  // One for each size of the model.
  static std::deque<ConvergencePlan> levelsOf(const Model& model, const ConvergeOptions& options,
                                              const Monitor& monitor) {
    const Monitor once = withoutRepeats(monitor);
    std::deque<ConvergencePlan> levels;
    for (const ConvergeOptions& own : levelsOfSize(model, options)) levels.emplace_back(model, own, once);
    return levels;
  }

  // Coarse steps are meant to be too long here, so only the finest are looked at.
  void warnOfShortPulses() const {
    if (first_.adaptive) return;
    std::vector<SampleRun> samples = samplesOf(first_.space, 0, first_.space.size);
    const auto stepOfSample = [&](const SampleRun& sample) { return stepOf(first_, sample.trajectory); };
    double finest = INFINITY;
    for (const SampleRun& sample : samples) finest = std::min(finest, stepOfSample(sample));
    std::erase_if(samples, [&](const SampleRun& sample) { return stepOfSample(sample) > finest; });
    if (const std::string warning = findShortPulse(first_, samples); !warning.empty()) warn(monitor_, warning);
  }

  static bool isStepAxis(const engine::AxisColumn& column) {
    return column.kind == Axis::Kind::dt || column.kind == Axis::Kind::steps;
  }
  static bool hasBounds(const engine::Plan& plan) {
    return plan.method.isThetaMethod() && plan.method.form == kernel::kTwoPoint;
  }

  void prepareBounds() {
    bounds_.emplace(first_.problem, options_);
    if (first_.adaptive || std::none_of(study_.plans.begin(), study_.plans.end(), hasBounds)) {
      badInput("--bounds holds for the theta-method at fixed steps; use --method theta, with --dt or --steps");
    }
    if (!first_.hasExactSolution()) return;
    for (const engine::Exact& exact : first_.setup->observed.exacts) {
      if (exact.state == 0) solution_.emplace(first_.problem.graph, std::vector{exact.formula});
    }
    if (!solution_) badInput("--bounds needs --exact to give the state, {}", first_.problem.states[0].name);
  }

  void addMethod(std::size_t method, std::size_t widest, const std::vector<Column>& axes, std::string& devices) {
    constexpr double kSecondsOfTiming = 2;
    std::vector<const engine::Plan*> plans;
    std::vector<std::vector<Measurement>> measurements;
    std::vector<std::vector<Work>> work;
    for (ConvergencePlan& level : levels_) {
      plans.push_back(&level.plans[method]);
      measurements.push_back(measureMethod(model_, level, method, reference_, monitor_, devices));
      if (options_.work) work.push_back(workOf(model_, level.byMethod[method], kSecondsOfTiming, monitor_));
    }
    if (levels_.size() > 1) addOrdersInSize(plans, measurements);
    for (Index trajectory = 0; trajectory < plans[0]->space.size; ++trajectory) {
      for (std::size_t k = 0; k < plans.size(); ++k) {
        table_.addRow().text(ours_["method"], plans[k]->method.name);
        addAxes(*plans[k], trajectory, levels_[k].plans[widest], axes);
        addResults(*plans[k], trajectory, measurements[k][trajectory], work.empty() ? nullptr : &work[k][trajectory]);
      }
    }
  }

  void addResults(const engine::Plan& plan, Index trajectory, const Measurement& m, const Work* work) {
    table_.integer(ours_["steps"], m.steps).real(ours_["dt"], m.dt).real(ours_["error"], m.error);
    table_.real(ours_["order"], m.order).real(ours_["max_error"], m.maxError);
    if (bounds_) addBounds(plan, trajectory);
    if (study_.paths) {
      table_.real(ours_["weak_error"], m.onPaths.weak.value).real(ours_["weak_order"], m.weakOrder);
      table_.real(ours_["error_sampling"], m.onPaths.strong.uncertainty)
          .real(ours_["weak_error_sampling"], m.onPaths.weak.uncertainty);
    }
    if (work != nullptr) addWork(*work);
    table_.put(io::statusColumn(ours_["status"]), m.status).text(ours_["note"], m.note);
  }

  void addWork(const Work& work) {
    for (std::size_t k = 0; k < work.counts.size(); ++k) table_.integer(ours_[kCountsOfWork.at(k)], work.counts.at(k));
    table_.real(ours_["seconds"], work.seconds);
  }

  void addAxes(const engine::Plan& plan, Index trajectory, const engine::Plan& widest,
               const std::vector<Column>& axes) {
    for (std::size_t c = 0, own = 0; c < axes.size(); ++c) {
      const engine::AxisColumn& wanted = widest.space.columns[c];
      if (!engine::takes(plan.method, wanted.kind, wanted.name)) {
        table_.put(axes[c], wanted.kind == Axis::Kind::theta ? plan.method.theta.value_or(NAN) : NAN);
        continue;
      }
      const engine::AxisColumn& column = plan.space.columns[own++];
      const double value = wanted.values[plan.space.pointOf(trajectory, column.dimension)];
      if (!isStepAxis(column)) table_.put(axes[c], value);
    }
  }

  void addBounds(const engine::Plan& plan, Index trajectory) {
    Bounds::Result result{NAN, NAN, NAN, NAN};
    if (hasBounds(plan)) {
      const Index problem = study_.problemOf(plan, trajectory);
      const std::vector<double> parameters = plan.space.startOf(plan.problem, plan.settings.t0, trajectory).parameters;
      const auto sampleAt = [&](Index time) {
        const double t = study_.times[time];
        return Sample{t, solution_ ? (*solution_)({t, {}, parameters})[0] : reference_->at(problem, time, 0)};
      };
      const ConvergencePlan::Mesh& mesh = study_.meshOf(plan, trajectory);
      if (!constants_.contains(problem)) {
        std::vector<Sample> samples;
        const auto [from, to] = std::minmax(mesh.points.front().time, mesh.points.back().time);
        for (Index time = from; time <= to; ++time) samples.push_back(sampleAt(time));
        constants_[problem] = bounds_->constants(parameters, samples);
      }
      std::vector<std::array<Sample, 2>> steps;
      for (std::size_t i = 1; i < mesh.points.size(); ++i) {
        if (mesh.points[i].step == mesh.points[i - 1].step + 1)
          steps.push_back({sampleAt(mesh.points[i - 1].time), sampleAt(mesh.points[i].time)});
      }
      result = bounds_->evaluate(parameters, constants_[problem], steps, plan.space.valueOf(kernel::kTheta, trajectory),
                                 mesh.h, mesh.span);
    }
    table_.real(ours_["lte"], result.lte)
        .real(ours_["bound_farago"], result.farago)
        .real(ours_["bound_lipschitz"], result.lipschitz);
    table_.real(ours_["stability_constant"], result.stabilityConstant);
  }

  void noteConstants() const {
    const auto [lipschitz, m2, m3] = constants_.begin()->second;
    const bool allGiven = options_.lipschitz && options_.m2 && options_.m3;
    note(monitor_,
         fmt::format(
             "the bounds and the stability constant use L = {:.6g}, M2 = {:.6g}, M3 = {:.6g}{}{}", lipschitz, m2, m3,
             constants_.size() > 1 ? " for the first problem" : "",
             allGiven ? "" : "; unless --lipschitz, --m2 and --m3 give them, these are estimates along the solution"));
  }

  const Model& model_;
  const ConvergeOptions& options_;
  const Monitor& monitor_;
  std::deque<ConvergencePlan> levels_;
  ConvergencePlan& study_;
  engine::Plan& first_;
  std::optional<Reference> reference_;
  std::optional<Bounds> bounds_;
  std::optional<problem::Evaluator> solution_;
  std::map<Index, Bounds::Constants> constants_;
  std::map<std::string, std::string> ours_;  // our columns' names, which give way to the model's
  io::TableBuilder table_;
};

}  // namespace
}  // namespace study

Table converge(const Model& model, const ConvergeOptions& options, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor, options);
  return study::Convergence(model, options, monitor).run(output);
}

}  // namespace thetasweep
