#include "host/study/fit/model_misfit.hpp"

#include <algorithm>
#include <set>

#include "host/engine/axes/variation.hpp"
#include "host/engine/options/options.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/study/checks/pulses.hpp"
#include "host/study/fit/landscape.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "kernels/status.hpp"

namespace thetasweep::study {
namespace {

void setAxis(Options& options, Axis::Kind kind, double value) {
  std::erase_if(options.axes, [&](const Axis& axis) { return axis.kind == kind; });
  options.axes.push_back({kind, {}, value});
}

void refuseWhatNoFitTakes(const FitOptions& options, const problem::Problem& model) {
  if (options.free.empty()) badInput("fit needs something to find; add --free NAME=A:B");
  if (!options.data) badInput("fit needs measurements; add --data FILE");
  const engine::Flags others = engine::flagsGiven(options, [](const engine::Option& option) {
    constexpr std::array kAlsoOfFit{"--data", "--sampling", "--gradient-mode", "--params"};
    return (option.commands & engine::kFit) == 0 && std::ranges::count(kAlsoOfFit, option.flag) == 0;
  });
  if (!others.empty()) badInput("fit does not take {}; leave that to sweep", engine::inWords(others));
  const Side fit{true, "fit"};
  refuse(fit, {options.precision == "f32", "--precision f32"}, "rounding would hide the optimum; leave it out");
  refuse(fit, {model.hasNoise(), "noise"},
         "it would follow one path's random numbers; take the noise out of the model");
}

}  // namespace

ModelMisfit::ModelMisfit(Model model, FitOptions given, const Monitor& monitor)
    : options(std::move(given)), model_(std::move(model)) {
  if (!options.data) options.data = options.doses;
  refuseWhatNoFitTakes(options, readers::documentOf(model_)->problem);
  run_ = static_cast<const Options&>(options);
  run_.sampling.clear();
  for (const auto& value : options.free) run_.gradient.push_back(value.first);
  const auto document = engine::documentFor(model_, run_);
  run_.gradient.clear();
  for (const auto& [name, bounds] : std::exchange(options.free, {})) {
    for (const std::string& cell : document->spelledOut({name})) {
      const std::string& own = engine::settableNamed(*document, document->problem, cell, "--free").name;
      if (std::ranges::count(run_.gradient, own) > 0) badInput("--free names {} twice; leave one out", quote(cell));
      run_.gradient.push_back(own);
      options.free.emplace_back(FreeValue(cell, bounds).name, bounds);
    }
  }

  const std::size_t states = document->problem.states.size();
  const std::size_t count = run_.gradient.size();
  if (run_.gradientMode.empty() && count <= engine::kMostCurved && states * (count + 1) <= limits::kStates)
    run_.gradientMode = "forward";
  const bool hasSteps =
      engine::isGiven(run_, Axis::Kind::theta) || !flagsGiven(run_, hasTrait(engine::kFixedSteps)).empty();
  if (run_.method.empty() && document->method.empty() && !hasSteps && !document->problem.isMap &&
      states <= engine::kLargeModel)
    run_.method = "rodas5p";
  chooseSteps(monitor);
  findSubjects();
  std::erase_if(run_.set, [&](const auto& entry) {
    const problem::Symbol* symbol = engine::findSettable(*document, entry.first);
    return symbol != nullptr && std::ranges::count(run_.gradient, symbol->name) > 0;
  });
  if (finer_) finer_->set = run_.set;
}

// The tolerances that suit a picture would leave the misfit too rough to minimise.
void ModelMisfit::chooseSteps(const Monitor& monitor) {
  using Kind = Axis::Kind;
  constexpr double kUsualRtol = 1e-8, kLeastRtol = 1e-13;
  const auto setup = std::make_shared<const engine::Setup>(
      model_, run_, monitor, engine::Wants{engine::ErrorsAs::observerIfAsked, {}, true}, engine::Serves::manyCalls);
  const engine::Space& space = plan_.emplace(setup, run_, monitor).space;
  if (plan_->adaptive) {
    const double rtol = space.low(kernel::kRtol);
    const double atol = absoluteTolerance(space, 0);
    const double factor = space.isGiven(kernel::kRtol) ? 1 : std::min(kUsualRtol / rtol, 1.0);
    const double ofAtol = space.isGiven(kernel::kAtol) ? 1 : factor;
    if (space.inputs[kernel::kRtol].column >= 0 || space.inputs[kernel::kAtol].column >= 0) return;
    setAxis(run_, Kind::rtol, rtol * factor);
    setAxis(run_, Kind::atol, atol * ofAtol);
    setAxis(finer_.emplace(run_), Kind::rtol, std::max(rtol * factor / 100, kLeastRtol));
    setAxis(*finer_, Kind::atol, atol * ofAtol / 100);
    plan_.emplace(setup, run_, Monitor{});
    return;
  }
  if (plan_->problem.isMap) return;
  if (const std::string warning = findShortPulse(*plan_, {{0}}); !warning.empty()) warn(monitor, warning);
  if (!plan_->grid.empty()) return;
  space.isGiven(kernel::kSteps) ? setAxis(finer_.emplace(run_), Kind::steps, 4 * space.low(kernel::kSteps))
                                : setAxis(finer_.emplace(run_), Kind::dt, space.low(kernel::kDt) / 4);
}

void ModelMisfit::findSubjects() {
  const engine::Space& space = plan_->space;
  const engine::Observed& observed = plan_->setup->observed;
  const engine::Subjects& subjects = observed.tables.subjects;
  std::map<double, int> ofKeys;
  for (const double key : subjects.keys) ofKeys.emplace(key, ofKeys.size());
  std::set<int> seen;
  for (Index trajectory = 0; trajectory < space.size; ++trajectory) {
    const int subject = ofKeys.empty() ? 0 : ofKeys.at(space.valueOf(space.inputOfSubject(), trajectory));
    if (!seen.insert(subject).second)
      badInput("fit runs one trajectory for each subject, and these options make {}; give each one value", space.size);
    ids_.push_back(ofKeys.empty() ? "" : "id " + subjects.ids[subject]);
    for (const auto& cell : cells_.emplace_back(observed.measurements->of(plan_->problem.graph, subject)))
      sizeOfData_ = std::hypot(sizeOfData_, cell.value / cell.deviation);
  }
  if (std::ranges::all_of(cells_, [](const auto& cells) { return cells.empty(); }))
    badInput("the data have no value to fit; look for a misspelt heading");
}

Objective ModelMisfit::objective() const {
  Objective objective{
      .name = plan_->problem.name,
      .evaluate = [this](const Matrix& points, const Monitor& monitor) { return evaluate(run_, points, monitor); },
      .evaluateFiner = {},
      .overlays = [this](const Numbers& point) { return overlays(point); },
      .squares = 0,
      .hasDeviations = plan_->setup->observed.measurements->hasDeviations};
  if (finer_)
    objective.evaluateFiner = [this](const Matrix& points, const Monitor& monitor) {
      return evaluate(*finer_, points, monitor);
    };
  for (const auto& cells : cells_) *objective.squares += std::ssize(cells);
  const problem::Point start = plan_->space.startOf(plan_->problem, plan_->settings.t0, 0);
  for (const problem::Direction by : plan_->problem.tangents.shown())
    objective.usual.push_back((by.kind == problem::Direction::Kind::start ? start.states : start.parameters)[by.index]);
  return objective;
}

io::Json ModelMisfit::record() const { return engine::recordOf("fit", *plan_, run_); }

// The points are the last axis.
Options ModelMisfit::optionsAt(Options run, const Matrix& points) const {
  std::vector<Column> columns;
  for (std::size_t i = 0; i < run_.gradient.size(); ++i) {
    Column& column = columns.emplace_back(Column{run_.gradient[i]});
    for (const Numbers& point : points) column.values.push_back(point[i]);
  }
  run.axes.push_back(Axis::rows(std::move(columns)));
  return run;
}

std::vector<Evaluation> ModelMisfit::evaluate(const Options& run, const Matrix& points, const Monitor& monitor) const {
  const engine::Plan plan(plan_->setup, optionsAt(run, points), {});
  const engine::Observed& observed = plan.setup->observed;
  const std::size_t size = points[0].size();
  const std::size_t sums = 1 + size + (observed.hasCurvature ? size * (size + 1) / 2 : 0);
  Numbers results(plan.space.size * (sums + 1));
  forEachTrajectory(plan, monitor, [&](const engine::Rows& rows, Index i) {
    double* own = &results[(rows.first + i) * (sums + 1)];
    for (std::size_t k = 0; k < sums; ++k) own[k] = rows.result(rows.at.observers + static_cast<int>(k))[i];
    own[sums] = rows.result(rows.at.status)[i];
  });

  const double error = sizeOfData_ * (plan.adaptive ? std::max(plan.space.low(kernel::kRtol), 1e-13) : 1e-13);
  std::vector<Evaluation> found(points.size());
  for (std::size_t p = 0; p < points.size(); ++p) {
    Numbers total(sums);
    for (std::size_t subject = 0; subject < cells_.size(); ++subject) {
      if (cells_[subject].empty()) continue;
      const double* own = &results[(subject * points.size() + p) * (sums + 1)];
      std::transform(total.begin(), total.end(), own, total.begin(), std::plus());
      const auto status = static_cast<Status>(own[sums]);
      const bool isSettled = status == Status::steady || (status == Status::stopped && !std::isnan(own[0]));
      if (status != Status::ok && !isSettled) found[p].status = status;
      if (status == Status::ok && observed.steady) found[p].status = Status::notSteady;
    }
    found[p].misfit = total[0];
    found[p].noise = 10 * error * (std::sqrt(total[0]) + 10 * error);
    found[p].gradient.assign(&total[1], &total[1] + size);
    for (std::size_t i = 0; observed.hasCurvature && i < size; ++i) {
      Numbers& row = found[p].curvature.emplace_back();
      for (std::size_t j = 0; j < size; ++j)
        row.push_back(total[1 + size + std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j)]);
    }
  }
  return found;
}

std::vector<Overlay> ModelMisfit::overlays(const Numbers& point) const {
  constexpr Index kPoints = 400;
  constexpr std::size_t kMostPanels = 25;  // one more than a figure takes, so that it tells of the rest
  const engine::Observed& observed = plan_->setup->observed;
  if (observed.steady) return {};
  Options run = optionsAt(run_, {point});
  run.gradient.clear(), run.gradientMode.clear();
  run.check = false;
  const double t0 = plan_->settings.t0;
  const double span = observed.tables.data.value().last - t0;
  const double stride = plan_->problem.isMap ? std::ceil(span / kPoints) : span / kPoints;
  Numbers times{t0};
  for (Index k = 1; times.back() < t0 + span; ++k)
    times.push_back(t0 + std::min(static_cast<double>(k) * stride, span));
  run.saveAt = times;
  const std::vector<engine::Quantity>& quantities = observed.measurements->quantities;
  for (const engine::Quantity& quantity : quantities) {
    if (std::ranges::count(run.columns, quantity.name) == 0) run.columns.push_back(quantity.name);
  }
  const Table curves = sweep(model_, run);

  std::vector<Overlay> all;
  for (std::size_t subject = 0; subject < cells_.size(); ++subject) {
    for (std::size_t c = 0; c < run.columns.size() && all.size() < kMostPanels; ++c) {
      const double* first = &curves.columns[c].values[subject * times.size()];
      Overlay overlay{.title = ids_[subject],
                      .name = run.columns[c],
                      .timesOfCurve = times,
                      .curve = {first, first + times.size()}};
      for (const auto& [quantity, time, value, deviation] : cells_[subject]) {
        if (quantities[quantity].name != overlay.name) continue;
        overlay.times.push_back(time);
        overlay.values.push_back(value);
        if (observed.measurements->hasDeviations) overlay.deviations.push_back(deviation);
      }
      if (!overlay.times.empty()) all.push_back(std::move(overlay));
    }
  }
  return all;
}

}  // namespace thetasweep::study
