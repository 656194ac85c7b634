// Computes what the figure of some stability regions shows.
#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "host/methods/stability.hpp"
#include "host/plot/recipes.hpp"
#include "host/plot/stability_plot.hpp"
#include "host/study/stability/raster.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::study {
namespace {

using figure::brief, figure::Field, figure::Range;

constexpr Index kMostRegions = figure::kDistinctStyles;

std::string titleOf(const StabilityOptions& options, const std::vector<Layer>& layers) {
  std::string title = options.orderStar ? "Order star"
                      : options.noise
                          ? options.measured ? "Measured mean-square stability region" : "Mean-square stability region"
                      : options.measured ? "Measured stability region"
                                         : "Stability region";
  title += layers.size() == 1 ? " of " + layers[0].label() : "s";
  if (options.delay) title += options.lagSteps ? ", τ/h = " + brief(*options.lagSteps) : ", all delays";
  return options.hmu ? title + ", hμ = " + brief(*options.hmu) : title;
}

// Below 1 where the test equation with a delay or with noise itself is stable.
Field equationField(const StabilityOptions& options, Window window, double pointOfDiffusion) {
  const Index shrink = std::max(window.width, window.height) / 400 + 1;
  Field field{static_cast<std::size_t>(window.width / shrink + 1),
              static_cast<std::size_t>(window.height / shrink + 1)};
  const auto centre = [](const Range& range, std::size_t i, std::size_t count) {
    return std::lerp(range[0], range[1], (static_cast<double>(i) + 0.5) / static_cast<double>(count));
  };
  for (std::size_t j = 0; j < field.height; ++j) {
    for (std::size_t i = 0; i < field.width; ++i) {
      const double up = centre(window.im, j, field.height);
      const Complex x(centre(window.re, i, field.width), options.hmu ? up : 0);
      const double y = options.hmu.value_or(up);
      field.values.push_back(1 + (options.noise      ? x.real() + y * (0.5 + pointOfDiffusion)
                                  : options.lagSteps ? methods::delayEquationAbscissa(x, y, *options.lagSteps)
                                                     : x.real() + std::abs(y)));
    }
  }
  return field;
}

void addLocus(const Layer& layer, plot::GrowthField& field) {
  const methods::LinearStability stability = layer.stability();
  field.locusIsOneCurve = !stability.isOneStep();
  for (int i = 0, count = stability.isOneStep() ? stability.anglesInPlaceOf(32) : 1024; i <= count; ++i) {
    for (const Complex z : stability.locus(2 * std::numbers::pi * i / count)) field.locus.push_back(z);
  }
}

// The parts of the locus that are stable although neither side is, as the whole region of leapfrog is.
void addStableArcs(const Layer& layer, plot::GrowthField& field) {
  constexpr int kPoints = 1024;
  const methods::LinearStability stability = layer.stability();
  for (int i = 0; i <= kPoints && !stability.isOneStep(); ++i) {
    const double angle = 2 * std::numbers::pi * i / kPoints;
    const Complex z = stability.locus(angle)[0];
    const Complex along = stability.locus(angle + 1e-3)[0] - z;
    const Complex aside = Complex(0, 1e-4) * along / std::abs(along);
    const bool isArc = std::abs(z) < 1e6 && stability.growth(z) < 1 + 1e-7 &&
                       std::min(stability.growth(z + aside), stability.growth(z - aside)) > 1 + 1e-6;
    if (isArc || !field.stableArcs.empty()) field.stableArcs.push_back(isArc ? z : NAN);
  }
  if (std::ranges::count_if(field.stableArcs, [](Complex z) { return !std::isnan(z.real()); }) < kPoints / 32)
    field.stableArcs.clear();
}

}  // namespace

figure::Figure stabilityFigure(const StabilityOptions& options, const std::vector<Layer>& layers, Window window,
                               const std::vector<Complex>& marks, const std::string& marksLabel,
                               const Monitor& monitor) {
  std::vector<Layer> drawn;
  for (const Index i : plot::spread(std::ssize(layers), kMostRegions)) drawn.push_back(layers[i]);
  if (drawn.size() < layers.size())
    warn(monitor, fmt::format("the figure shows {} of the {} regions, evenly spread", drawn.size(), layers.size()));
  const std::vector<Window> own =
      options.layout == "overlay" ? std::vector<Window>{} : ownWindows(options, drawn, marks, {400, 400});
  const bool suitsOverlay = own.empty() && std::ssize(drawn) <= (options.orderStar ? 1 : figure::kDistinctColors);
  plot::Regions regions{.title = titleOf(options, layers),
                        .overlaid = options.layout.empty() ? suitsOverlay : options.layout == "overlay",
                        .ordinate = options.noise                   ? "hμ²"
                                    : options.delay && !options.hmu ? "hμ"
                                                                    : "",
                        .orderStar = options.orderStar,
                        .marks = marks,
                        .marksLabel = marksLabel};
  // The boundary is interpolated between samples, so few are needed.
  const Index side = options.measured || options.lagSteps || !regions.overlaid ? 400 : 800;
  window.width = std::clamp<Index>(window.width, 100, side);
  window.height = std::clamp<Index>(window.height, 100, side);
  for (std::size_t i = 0; i < drawn.size(); ++i) {
    const Window& shown = own.empty() ? window : own[i];
    regions.fields.push_back(
        {drawn[i].label(),
         shown.re,
         shown.im,
         {static_cast<std::size_t>(shown.width), static_cast<std::size_t>(shown.height),
          Raster(options, drawn[i], shown, options.measured, true, monitor).values(0, shown.pixels())}});
    if (!options.orderStar) addStableArcs(drawn[i], regions.fields.back());
    if (options.locus) addLocus(drawn[i], regions.fields.back());
  }
  // Methods that see the noise at different points of the step solve different equations.
  const auto pointOf = [&](const Layer& layer) {
    return options.noise ? methods::pointOfDiffusion(layer.method, layer.theta) : 0;
  };
  const auto agrees = [&](const Layer& layer) { return std::abs(pointOf(layer) - pointOf(drawn[0])) < 1e-9; };
  if ((options.delay || options.noise) && std::ranges::all_of(drawn, agrees))
    regions.equation = equationField(options, window, pointOf(drawn[0]));
  return plot::regionFigure(std::move(regions));
}

}  // namespace thetasweep::study
