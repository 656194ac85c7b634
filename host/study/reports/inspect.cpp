#include <fmt/ranges.h>

#include <algorithm>

#include "host/engine/options/options.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/ensemble.hpp"
#include "host/io/table_writer.hpp"
#include "host/methods/composition.hpp"
#include "host/methods/stability.hpp"
#include "host/plot/publish.hpp"
#include "host/study/reports/report.hpp"
#include "host/study/reports/spectrum.hpp"
#include "host/study/stability/raster.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

using io::Json;

// An explicit method that must take this many steps for stability alone is a poor fit.
constexpr double kStiffSteps = 500;

std::string complexText(Complex z) {
  if (std::isnan(z.real())) return "not finite";
  return z.imag() == 0 ? fmt::format("{:.10g}", z.real())
                       : fmt::format("{:.10g} {} {:.10g}i", z.real(), z.imag() < 0 ? '-' : '+', std::abs(z.imag()));
}

// Of the modes whose real part is not 0.
double stiffnessRatio(const std::vector<Complex>& eigenvalues) {
  std::vector<double> rates;
  for (const Complex lambda : eigenvalues) {
    if (std::isnormal(lambda.real())) rates.push_back(std::abs(lambda.real()));
  }
  return rates.empty() ? NAN
                       : *std::max_element(rates.begin(), rates.end()) / *std::min_element(rates.begin(), rates.end());
}

class Inspection {
 public:
  Inspection(const Model& model, const Options& options, const Monitor& monitor)
      : source_(model),
        options_(options),
        monitor_(monitor),
        plan_(model, options, monitor),
        layer_{plan_.methodOf(0), plan_.space.low(kernel::kTheta), plan_.coefficientsOf(0)} {
    if (plan_.space.size > 1)
      badInput("inspect looks at one trajectory, and these options make {}; give single values{}", plan_.space.size,
               plan_.space.inputOfSubject() < 0 ? "" : ", and choose a subject with --set id=N");
    describeModel();
    describeOptions();
    if (plan_.problem.states.size() > Spectrum::kMostStates) {
      facts["eigenvalues"] = nullptr;
      readable["eigenvalues"] = fmt::format("not computed for more than {} states", Spectrum::kMostStates);
      return;
    }
    describeSpectrum();
    if (!plan_.problem.isMap) describeFit();
  }

  figure::Figure draw() const {
    if (plan_.problem.isMap) badInput("a map has no step whose stability inspect could draw; leave out the figure");
    std::vector<Complex> marks;
    const double h = std::abs(plan_.adaptive ? plan_.problem.defaults.step : step());
    for (const auto& eigenvalues : {samples_.front(), samples_[stiffest_]}) {
      for (const Complex lambda : eigenvalues) {
        if (std::isfinite(std::abs(lambda))) marks.push_back(h * lambda);
      }
    }
    const StabilityOptions options{.compute = options_.compute};
    return stabilityFigure(options, {layer_}, windowOf(options, {layer_}, marks), marks,
                           fmt::format("hλ of {}, h = {}", plan_.problem.name, figure::brief(h)), monitor_);
  }

  Json facts;
  Json readable = Json::object();

 private:
  double span() const { return plan_.space.low(kernel::kTEnd) - plan_.settings.t0; }
  double step() const {
    const engine::Space& space = plan_.space;
    if (!plan_.grid.empty()) return std::abs(span()) / static_cast<double>(plan_.settings.gridSteps);
    return std::abs(space.isGiven(kernel::kSteps) ? span() / space.low(kernel::kSteps) : space.low(kernel::kDt));
  }

  void describeModel() {
    const problem::Problem& model = plan_.problem;
    const problem::Point start = plan_.space.startOf(model, plan_.settings.t0, 0);
    facts = {{"model", model.name},
             {"equations", Json::array()},
             {"states", Json::object()},
             {"parameters", Json::object()}};
    for (std::size_t i = 0; i < model.states.size(); ++i) facts["states"][model.states[i].name] = start.states[i];
    for (std::size_t i = 0; i < model.parameters.size(); ++i) {
      if (!model.parameters[i].name.empty()) facts["parameters"][model.parameters[i].name] = start.parameters[i];
    }
    facts.update(plan_.setup->document->statements());
    if (plan_.problem.hasDelays()) facts["delays"] = model.graph.delays.size();
  }

  void describeOptions() {
    facts["options"] = plan_.setup->document->options();
    facts.update({{"method", plan_.method.name}, {"t0", plan_.settings.t0}, {"t_end", plan_.space.low(kernel::kTEnd)}});
    readable["method"] = plan_.describe();
    plan_.adaptive ? facts["rtol"] = plan_.space.low(kernel::kRtol) : facts["dt"] = step();
  }

  // By a method that is safe whatever the chosen one does. Early times are dense, for fast transients.
  void sampleAlongSolution(const Spectrum& spectrum) {
    const auto states = static_cast<double>(plan_.problem.states.size());
    const int count = static_cast<int>(std::clamp(2e8 / (states * states * states), 2.0, 400.0));
    std::vector<double> times;
    for (int i = 1; i <= count; ++i) times.push_back(plan_.settings.t0 + span() * i / count);
    for (int i = 1; i <= count / 8; ++i) times.push_back(plan_.settings.t0 + span() / count * std::pow(0.7, i));
    const bool driven = plan_.problem.isDriven();
    Options options = engine::onlyTheProblems(options_);
    options.method = states > 64 && !plan_.problem.hasConstraints() ? "tsit5" : driven ? "backward-euler" : "rodas4";
    options.t0 = plan_.settings.t0;
    options.saveAt = times;
    options.axes.push_back(driven ? Axis::dt(step()) : Axis::rtol(1e-6));
    if (!plan_.space.isGiven(kernel::kTEnd)) options.axes.push_back(Axis::tEnd(plan_.space.low(kernel::kTEnd)));
    forEachTrajectory(engine::Plan(source_, options, {}), monitor_, [&](const engine::Rows& rows, Index /*only*/) {
      for (Index k = 0; k < std::ssize(rows.window->times); ++k) {
        std::vector<double> y(rows.saved(k, rows.at.states), rows.saved(k, rows.at.auxes));
        if (!std::isnan(y[0])) samples_.push_back(spectrum.at(rows.window->times[k], std::move(y)));
      }
      const double end = *rows.result(rows.at.time);
      const auto status = static_cast<int>(*rows.result(rows.at.status));
      facts["followed_to"] = end;
      if (kernel::isFailure(status))
        advice_.push_back(fmt::format("the solution ends at t = {:.6g} as {}", end, kStatuses.at(status).name));
    });
  }

  void describeSpectrum() {
    const Spectrum spectrum(plan_);
    facts["jacobian_nonzeros"] = spectrum.nonzeros();
    samples_ = {spectrum.atStart()};
    for (const Complex lambda : samples_[0]) {
      facts["eigenvalues"].push_back({{"re", rounded(lambda.real())}, {"im", rounded(lambda.imag())}});
      readable["eigenvalues"].push_back(complexText(lambda));
    }
    if (plan_.problem.isMap) return;
    sampleAlongSolution(spectrum);
    double leftmost = NAN;
    double rightmost = NAN;
    double highest = NAN;
    double ratio = NAN;
    for (std::size_t i = 0; i < samples_.size(); ++i) {
      if (!(samples_[i].front().real() >= leftmost) && !std::isnan(samples_[i].front().real())) stiffest_ = i;
      leftmost = std::fmin(leftmost, samples_[i].front().real());
      rightmost = std::fmax(rightmost, samples_[i].back().real());
      for (const Complex lambda : samples_[i]) highest = std::fmax(highest, std::abs(lambda.imag()));
      ratio = std::fmax(ratio, stiffnessRatio(samples_[i]));
    }
    facts["along_solution"] = {
        {"min_re", rounded(leftmost)}, {"max_re", rounded(rightmost)}, {"max_im", rounded(highest)}};
    facts["stiffness_ratio_at_start"] = rounded(stiffnessRatio(samples_[0]));
    facts["stiffness_ratio"] = rounded(ratio);
    fastestDecay_ = span() < 0 ? rightmost : -leftmost;
  }

  // Modes that grow in the true solution set no limit.
  double largestStableStep(const methods::LinearStability& stability) const {
    std::map<double, double> fastest;  // by direction
    for (const auto& eigenvalues : samples_) {
      for (Complex lambda : eigenvalues) {
        if (span() < 0) lambda = -lambda;
        if (!(lambda.real() <= 0) || lambda == 0.0) continue;
        double& size = fastest[std::atan2(std::abs(lambda.imag()), -lambda.real())];
        size = std::max(size, std::abs(lambda));
      }
    }
    std::vector<std::pair<double, double>> modes(fastest.begin(), fastest.end());
    std::sort(modes.begin(), modes.end(), [](const auto& a, const auto& b) { return a.second > b.second; });
    modes.resize(std::min<std::size_t>(modes.size(), stability.staged() != nullptr ? 30
                                                     : stability.isOneStep()       ? 20'000
                                                                                   : 1000));
    double largest = INFINITY;
    for (const auto& [angle, size] : modes) {
      const double re = std::cos(angle) < 1e-15 ? 0 : -std::cos(angle);
      largest = std::min(largest, stability.reach({re, std::sin(angle)}) / size);
    }
    return largest;
  }

  // A splitting method is made for eigenvalues on the imaginary axis.
  void describeFitOfSplitting() {
    double fastest = 0;
    for (const auto& eigenvalues : samples_) {
      for (const Complex lambda : eigenvalues) fastest = std::fmax(fastest, std::abs(lambda.imag()));
    }
    const double largest = methods::reachOfComposition(layer_.method.substeps) / fastest;
    facts["largest_stable_step"] = rounded(largest);
    if (std::isinf(largest)) readable["largest_stable_step"] = "no limit";
    if (!plan_.adaptive && step() > largest) adviseShorterStep(largest);
  }

  void adviseShorterStep(double largest) {
    advice_.push_back(
        fmt::format("{} is unstable at dt = {:.6g}; use a step below {:.6g}", layer_.label(), step(), largest));
  }

  void describeFit() {
    if (layer_.method.family == methods::Family::splitting) {
      describeFitOfSplitting();
    } else if (layer_.method.family == methods::Family::additive) {
      advice_.emplace_back(
          "these eigenvalues are of the whole model, so they do not give the longest step of an IMEX method");
    } else {
      describeFitOfRegion();
    }
    if (plan_.problem.hasDelays())
      advice_.emplace_back("these eigenvalues leave out the delayed terms; `stability --delay` shows their effect");
    if (plan_.setup->noise.isMultiplicative)
      advice_.emplace_back("these eigenvalues leave out the noise; `stability --noise` shows its effect");
    facts["advice"] = advice_;
  }

  void describeFitOfRegion() {
    const methods::LinearStability stability(layer_.method, layer_.theta);
    const double largest = stability.isAStable() ? INFINITY : largestStableStep(stability);
    facts["largest_stable_step"] = rounded(largest);
    if (std::isinf(largest)) readable["largest_stable_step"] = "no limit";
    const std::string name = layer_.label();
    if (largest == 0) {
      advice_.push_back(fmt::format(
          "{} amplifies this model's undamped modes at every step size; try rk4 or implicit-midpoint", name));
    } else if (!plan_.adaptive && step() > largest) {
      adviseShorterStep(largest);
    }
    const bool stiff = fastestDecay_ * std::abs(span()) > 2 * kStiffSteps;
    if (stiff && largest > 0 && std::abs(span()) / largest > kStiffSteps) {
      advice_.push_back(fmt::format("the model is stiff: stability alone costs {} {:.3g} steps; try {}", name,
                                    std::abs(span()) / largest,
                                    plan_.problem.isDriven() ? "an implicit method such as theta"
                                                             : "--method auto, or an implicit one such as rodas5p"));
    }
    if (!plan_.adaptive && std::isinf(largest) && fastestDecay_ * step() > 20 &&
        stability.growth(-fastestDecay_ * step()) > 0.8) {
      advice_.push_back(fmt::format(
          "{} hardly damps the fastest mode at dt = {:.6g}, so it will ring; try backward-euler, bdf2 or rodas5p", name,
          step()));
    }
  }

  const Model& source_;
  const Options& options_;
  const Monitor& monitor_;
  engine::Plan plan_;
  Layer layer_;
  std::vector<std::vector<Complex>> samples_{{}};  // the first is at the start
  std::size_t stiffest_ = 0;
  double fastestDecay_ = 0;
  std::vector<std::string> advice_;
};

}  // namespace
}  // namespace study

Report inspect(const Model& model, const Options& options, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor, options);
  const auto isOfResults = [](const engine::Option& option) {
    return (option.commands & engine::kInspect) == 0 && option.heading == engine::kResults;
  };
  engine::warnOfUnused(options, isOfResults, "on inspect", monitor);
  Options complete = options;
  const bool lacksEnd = !engine::isGiven(options, Axis::Kind::tEnd) && options.grid.empty();
  if (lacksEnd && !readers::documentOf(model)->problem.defaults.hasSpanAndStep) {
    complete.axes.push_back(Axis::tEnd(options.t0.value_or(0)));
    note(monitor, "SBML has no end time, so only the start is looked at; --t-end follows the solution");
  }
  const study::Inspection found(model, complete, monitor);
  return study::writeReport(found.facts, found.readable, output, [&] { plot::publish(found.draw(), output, monitor); });
}

}  // namespace thetasweep
