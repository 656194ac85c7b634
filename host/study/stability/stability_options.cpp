// From the options of `stability` to its layers and its window.
#include <algorithm>
#include <numbers>

#include "host/methods/stability.hpp"
#include "host/study/stability/normal_rule.hpp"
#include "host/study/stability/raster.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

using figure::Range;

void checkNoise(const StabilityOptions& options) {
  if (options.delay || options.locus || options.orderStar || options.model)
    badInput("--noise goes with none of --delay, --locus, --order-star and --model");
  if ((options.im && (*options.im)[0] < 0) || (options.at && (*options.at)[1] < 0))
    badInput("with --noise the ordinate is h mu^2, so {} cannot be negative there", options.at ? "--at" : "--im");
}

void checkCombination(const StabilityOptions& options) {
  if (options.noise) checkNoise(options);
  backend::validate(options.compute);
  if (!options.delay && options.lagSteps) badInput("--lag-steps goes with --delay");
  if (options.delay && (options.locus || options.orderStar || options.model))
    badInput("--delay goes with none of --locus, --order-star and --model");
  if (options.delay && options.measured && !options.lagSteps)
    badInput("--measured runs one delay; say which with --lag-steps");
  if (options.lagSteps && !(*options.lagSteps >= 0 && *options.lagSteps <= limits::kLagSteps)) {
    badInput("--lag-steps must be from 0 to {}, not {}", limits::kLagSteps, *options.lagSteps);
  }
  if (options.hmu && !(std::abs(*options.hmu) < 1e100))
    badInput("--hmu must be a number of moderate size, not {}", *options.hmu);
  if (options.locus && (options.at || options.measured || options.orderStar))
    badInput("--locus goes with none of --at, --measured and --order-star");
  if (options.bare && (options.at || options.locus))
    badInput("--bare draws a raster, so it goes with neither --at nor --locus");
  if (options.at && !(std::isfinite((*options.at)[0]) && std::isfinite((*options.at)[1])))
    badInput("--at needs two finite numbers");
  if (!options.layout.empty() && options.layout != "overlay" && options.layout != "panels")
    badInput("unknown --layout {}; use overlay or panels", quote(options.layout));
  if (!options.set.empty() && !options.model) badInput("--set changes a model; name it with --model");
  if (options.dt && !options.model) badInput("--dt scales the eigenvalues of a model; name it with --model");
  if (options.dt && !(*options.dt > 0)) badInput("--dt must be positive, not {}", *options.dt);
  for (const auto& [flag, range] : {std::pair{"--re", options.re}, std::pair{"--im", options.im}}) {
    if (range && !((*range)[0] < (*range)[1] && std::isfinite((*range)[1] - (*range)[0]))) {
      badInput("{} {}:{}: the first end must lie below the second, and the width be finite", flag, (*range)[0],
               (*range)[1]);
    }
  }
  if (!options.size) return;
  const auto [width, height] = *options.size;
  if (std::min(width, height) < 1 || std::max(width, height) > limits::kRasterSide ||
      width * height > limits::kRasterPixels) {
    badInput("--size {}x{}: a side must be from 1 to the limit of {}, and the whole at most {}", width, height,
             counted(limits::kRasterSide, "pixel"), counted(limits::kRasterPixels, "pixel"));
  }
}

Range padded(Range range, double margin) { return {range[0] - margin, range[1] + margin}; }

// The bounding box of the loci. That of a region without bounds counts only near the origin.
std::array<Range, 2> boxAround(const std::vector<Layer>& layers, std::vector<Complex> points) {
  constexpr double kFar = 60;
  points.emplace_back(0);
  for (const Layer& layer : layers) {
    const methods::LinearStability stability = layer.stability();
    std::vector<Complex> locus;
    for (int i = 0, angles = stability.anglesInPlaceOf(256); i <= angles; ++i) {
      for (const Complex z : stability.locus(std::numbers::pi * i / angles)) locus.push_back(z);
    }
    const double far = stability.growth(-1e12) > 1 + 1e-6 ? 1e6 : kFar;
    if (locus.empty() || !std::all_of(locus.begin(), locus.end(), [&](Complex z) { return std::abs(z) < far; }))
      locus = {{-3, 3}, {3, 3}};
    points.insert(points.end(), locus.begin(), locus.end());
  }
  Range re{0, 0};
  double im = 0;
  for (const Complex z : points) {
    re = {std::min(re[0], z.real()), std::max(re[1], z.real())};
    im = std::max(im, std::abs(z.imag()));
  }
  const double size = std::max({re[1] - re[0], 2 * im, 1e-3});
  return {padded(re, std::max(0.15 * size, (0.95 * size - (re[1] - re[0])) / 2)),
          padded({-im, im}, std::max(0.15 * size, 0.4 * size - im))};
}

std::array<Range, 2> naturalBox(const StabilityOptions& options, const std::vector<Layer>& layers,
                                const std::vector<Complex>& marks) {
  if (options.noise) {
    const Complex mark = marks.empty() ? 0 : 1.2 * marks[0];
    return {Range{std::min(mark.real(), -7.0), std::max(mark.real(), 3.0)}, Range{0, std::max(mark.imag(), 10.0)}};
  }
  if (options.orderStar) return {Range{-6, 6}, Range{-6, 6}};
  if (!options.delay) return boxAround(layers, marks);
  if (!options.hmu) return {Range{-7, 3}, Range{-5, 5}};
  const double size = std::max(2.0, 1.5 * std::abs(*options.hmu));
  return {Range{-4 * size, size}, Range{-2.5 * size, 2.5 * size}};
}

}  // namespace

void checkLayer(const StabilityOptions& options, const Layer& layer) {
  const methods::Method& method = layer.method;
  if (method.family == methods::Family::automatic)
    badInput("auto has no region of its own; name the methods that it takes");
  if (method.family == methods::Family::splitting)
    badInput(
        "{0} has no region, as y' = lambda y has no positions and velocities; `thetasweep method {0}` gives its "
        "interval",
        method.name);
  const Side additive{method.family == methods::Family::additive, method.name};
  if (options.hmu && !options.delay && !additive.applies)
    badInput("--hmu goes with --delay, or with IMEX methods, and {} is none", method.name);
  for (const Side other :
       {Side{options.delay, "--delay"}, Side{options.noise, "--noise"}, Side{options.model.has_value(), "--model"},
        Side{options.orderStar && options.hmu, "--order-star at an --hmu"}})
    refuse(additive, other, "its region is that of the explicit part of y' = lambda y + stiff(mu y)");
  if (options.delay && !method.can().delaysAtFixedSteps) {
    badInput(
        "--delay needs a method that takes delays at fixed steps, and {} does not; the theta-methods do, and explicit "
        "and fully implicit Runge-Kutta methods",
        method.name);
  }
  if (options.delay && !method.isThetaMethod() && !options.lagSteps &&
      (options.hmu || method.tableau.stages() > limits::kStages)) {
    badInput("for {}, all delays at once go only with the real plane and up to {} stages; give one with --lag-steps",
             method.name, limits::kStages);
  }
  refuse({options.delay, "--delay"},
         {method.form == kernel::kOneLeg && layer.theta > 1, "theta-one-leg above theta = 1"},
         "its delayed point can then lie beyond the step; use theta-mixed");
  if (options.noise && !method.can().noise)
    badInput("--noise needs a method that takes noise, and {} does not", method.name);
  if (options.noise && options.measured && lacksMeanSquare(layer))
    badInput("the mean square of {} is infinite, which --measured cannot show; leave that out", layer.label());
}

std::vector<Layer> layersOf(const StabilityOptions& options) {
  checkCombination(options);
  std::vector<Layer> layers = layersOver({options.method, options.theta, options.coefficient}, limits::kLayers);
  for (Layer& layer : layers) {
    checkLayer(options, layer);
    layer.hmu = options.hmu.value_or(0);
  }
  return layers;
}

Window windowOf(const StabilityOptions& options, const std::vector<Layer>& layers, const std::vector<Complex>& marks) {
  auto [re, im] = options.re && options.im ? std::array<Range, 2>{} : naturalBox(options, layers, marks);
  if (options.re && !options.im) im = padded({0, 0}, ((*options.re)[1] - (*options.re)[0]) / 2);
  const auto fromZero = [&options](const Range& range) {
    return options.noise && !options.im ? Range{0, range[1] - range[0]} : range;
  };
  im = fromZero(im);
  re = options.re.value_or(re);
  im = options.im.value_or(im);
  const double aspect = (im[1] - im[0]) / (re[1] - re[0]);
  if (options.size) {
    const auto [width, height] = *options.size;
    // A window of our own choosing grows until the pixels are square.
    const double stretch = static_cast<double>(height) / static_cast<double>(width) / aspect;
    if (!options.re && !options.im && stretch > 1) im = padded(im, (stretch - 1) * (im[1] - im[0]) / 2);
    if (!options.re && !options.im && stretch < 1) re = padded(re, (1 / stretch - 1) * (re[1] - re[0]) / 2);
    im = fromZero(im);
    return {re, im, width, height};
  }
  const double side = options.measured || options.lagSteps ? 400 : 800;
  const auto pixels = [&](double ratio) {
    return static_cast<Index>(std::lround(side * std::clamp(ratio, 0.125, 1.0)));
  };
  return {re, im, pixels(1 / aspect), pixels(aspect)};
}

std::vector<Window> ownWindows(StabilityOptions options, const std::vector<Layer>& layers,
                               const std::vector<Complex>& marks, std::array<Index, 2> size) {
  constexpr double kSpeck = 5;  // times smaller than the largest
  if (options.re || options.im) return {};
  options.size = size;
  std::vector<Window> windows;
  std::vector<double> sizes;
  for (const Layer& layer : layers) {
    const Window& window = windows.emplace_back(windowOf(options, {layer}, marks));
    sizes.push_back(window.re[1] - window.re[0]);
  }
  return std::ranges::max(sizes) > kSpeck * std::ranges::min(sizes) ? windows : std::vector<Window>{};
}

}  // namespace thetasweep::study
