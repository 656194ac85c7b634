#include "host/study/converge/reference.hpp"

#include <algorithm>

#include "host/engine/axes/variation.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::study {
namespace {

double largest(const std::vector<double>& values) {
  double found = 0;
  for (const double value : values) found = std::abs(value) > found ? std::abs(value) : found;
  return found;
}

void limitSteps(engine::Plan& plan) {
  constexpr double kLeastSteps = 5003;
  const double span = plan.longestSpan();
  if (plan.adaptive && span > 0) plan.settings.maxStep = std::min(plan.settings.maxStep, span / kLeastSteps);
}

bool differ(const std::vector<double>& a, const std::vector<double>& b, double relative) {
  const double allowed = relative * std::max(largest(a), largest(b));
  return !std::equal(a.begin(), a.end(), b.begin(), [&](double x, double y) { return !(std::abs(x - y) > allowed); });
}

}  // namespace

Reference::Reference(const Model& model, Options problems, std::vector<double> times, const Monitor& monitor)
    : times_(std::ssize(times)) {
  const auto document = engine::documentFor(model, problems);
  states_ = std::ssize(document->problem.states);
  problems.saveAt = std::move(times);
  // A stiff problem defeats the explicit method quickly, and then gets the implicit one.
  std::vector<Recipe> recipes{
      {"tsit5", 200'000, 1e-13, 1e-12}, {"rodas5p", 2'000'000, 1e-13, 1e-12}, {"rodas5p", 2'000'000, 1e-10, 1e-9}};
  if (!program::matrixEntriesOf(document->problem)) recipes.resize(1);
  if (document->problem.hasConstraints() && recipes.size() > 1) recipes.erase(recipes.begin());
  std::optional<Reference> first;
  for (const Recipe& recipe : recipes) {
    if (compute(model, problems, recipe, monitor)) return;
    const auto failures = [](const Reference& of) {
      return std::count_if(of.endErrors_.begin(), of.endErrors_.end(), [](double e) { return std::isnan(e); });
    };
    if (!first || failures(*this) < failures(*first)) first = *this;
  }
  *this = std::move(*first);
  if (std::all_of(endErrors_.begin(), endErrors_.end(), [](double error) { return std::isnan(error); })) {
    runFailed(
        "no reference solution could be computed, as the solution may blow up before the end; give --exact, or an "
        "earlier --t-end");
  }
}

bool Reference::compute(const Model& model, Options options, const Recipe& recipe, const Monitor& monitor) {
  options.method = recipe.method;
  options.maxSteps = recipe.maxSteps;
  const std::vector<Axis> axes = options.axes;
  const auto runAt = [&](double accuracy, bool independent) {
    options.axes = axes;
    options.axes.push_back(Axis::rtol(accuracy));
    engine::Plan plan(model, options, {});
    const double scale = largest(plan.space.startOf(plan.problem, plan.settings.t0, 0).states);
    plan.space.setDefault(kernel::kAtol, 1e-3 * accuracy * (scale > 0 ? std::min(scale, 1.0) : 1));

    if (independent) limitSteps(plan);

    std::vector<double> values(plan.space.size * (times_ + 1) * states_);
    forEachTrajectory(plan, monitor, [&](const engine::Rows& rows, Index i) {
      double* out = &values[(rows.first + i) * (times_ + 1) * states_];
      const bool failed = kernel::isFailure(rows.result(rows.at.status)[i]);
      for (int state = 0; state < states_; ++state) {
        out[times_ * states_ + state] = failed ? NAN : rows.result(rows.at.states + state)[i];
        for (Index k = 0; k < std::ssize(rows.window->times); ++k)
          out[(rows.window->first + k) * states_ + state] = rows.saved(k, rows.at.states + state)[i];
      }
    });
    return values;
  };
  values_ = runAt(recipe.accuracy, false);
  const Index width = (times_ + 1) * states_;
  endErrors_.assign(values_.size() / width, NAN);
  std::vector<double> maxErrors = endErrors_;
  if (std::none_of(values_.end() - states_, values_.end(), [](double value) { return std::isfinite(value); }) &&
      endErrors_.size() == 1)
    return false;

  // Two runs that choose their steps alike can skip the same thing, and agree. So the second takes short ones. If it
  // sees what the first did not, the first is made again with short steps too.
  const std::vector<double> looser = runAt(recipe.looser, true);
  if (differ(values_, looser, 1e4 * recipe.looser)) values_ = runAt(recipe.accuracy, true);
  for (Index problem = 0; problem < std::ssize(endErrors_); ++problem) {
    std::vector<double> differences(width);
    for (Index i = 0; i < width; ++i) differences[i] = values_[problem * width + i] - looser[problem * width + i];
    if (std::isnan(differences.back())) continue;
    maxErrors[problem] = largest(differences);
    endErrors_[problem] = largest({differences.end() - states_, differences.end()});
  }
  description = fmt::format(
      "the reference is {} at rtol {:.3g}; from a run at {:.3g} in short steps, its estimated error is {:.1e} at the "
      "end and {:.1e} on the way",
      recipe.method, recipe.accuracy, recipe.looser, largest(endErrors_), largest(maxErrors));
  return std::none_of(endErrors_.begin(), endErrors_.end(), [](double error) { return std::isnan(error); });
}

}  // namespace thetasweep::study
