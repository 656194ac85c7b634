#include "host/plot/scales.hpp"

#include <algorithm>
#include <cmath>

#include "host/plot/publish.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

// It reorders the values, of which there must be some.
double quantile(std::vector<double>& values, double part) {
  const auto at = values.begin() + std::lround(part * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

void keepShowable(std::vector<double>& values, bool log) {
  std::erase_if(values, [&](double value) { return !std::isfinite(value) || (log && value <= 0); });
}

// An unstable method may fill much of a map with values that mean nothing. They lie far beyond both the start and what
// is typical; but where the typical value has itself grown that much, growth is what the map is about.
void dropBlowUps(std::vector<double>& values, bool isError, double startSize) {
  std::vector<double> sizes = values;
  for (double& size : sizes) size = std::abs(size);
  const double usual = quantile(sizes, isError ? 0.1 : 0.5);
  const double bound = 10 * std::max(usual, startSize);
  if (quantile(sizes, 1) < (isError ? 10 : 1e5) * bound || (!isError && usual > 1e3 * startSize)) return;
  std::erase_if(values, [&](double value) { return std::abs(value) > bound; });
}

// A size that starts at 1 and ends on both sides of it. A state must move by decades to count.
bool isGrowthFactor(const std::string& name, Range extent, const RunFacts& facts) {
  if (extent[0] < 0) return false;
  if (lower(name).starts_with("growth") || lower(name).starts_with("amplif")) return true;
  const double margin = std::ranges::count(facts.states, name) > 0 ? 100 : 1;
  return facts.starts.contains(name) && std::abs(facts.starts.at(name) - 1) < 1e-12 && extent[0] < 1 / margin &&
         extent[1] > margin;
}

Range centredOnOne(std::vector<double> values, bool log) {
  for (double& value : values) value = std::abs(log ? std::log(value) : value - 1);
  const double reach = std::clamp(quantile(values, 0.95), 1e-9, log ? std::log(1e3) : 1);
  return log ? Range{std::exp(-reach), std::exp(reach)} : Range{1 - reach, 1 + reach};
}

// Chaos must show beside strong contraction.
Range centredOnZero(std::vector<double> values) {
  const double highest = quantile(values, 1);
  for (double& value : values) value = std::abs(value);
  const double usual = std::max(quantile(values, 0.95), 1e-9);
  const double reach = highest > 0.02 * usual ? std::clamp(usual, highest, 2 * highest) : usual;
  return {-reach, reach};
}

}  // namespace

bool isEvenlySpaced(const std::vector<double>& points, bool log) {
  const auto at = [&](std::size_t i) { return log ? placeOnLogScale(points[i]) : points[i]; };
  const double step = (at(points.size() - 1) - at(0)) / static_cast<double>(points.size() - 1);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!(std::abs(at(i) - at(0) - static_cast<double>(i) * step) < 0.05 * std::abs(step))) return false;
  }
  return true;
}

bool looksLogSpaced(std::vector<double> points) {
  if (!points.empty() && points[0] < 0) std::ranges::transform(points, points.begin(), std::negate());
  if (points.size() < 3 || !std::all_of(points.begin(), points.end(), [](double point) { return point > 0; }))
    return false;
  if (isEvenlySpaced(points, false) || isEvenlySpaced(points, true)) return !isEvenlySpaced(points, false);
  const double low = quantile(points, 0);
  const double middle = quantile(points, 0.5);
  const double high = quantile(points, 1);
  return high > 10 * low &&
         std::abs(std::log(middle / low) / std::log(high / low) - 0.5) < std::abs((middle - low) / (high - low) - 0.5);
}

std::optional<Range> bulkOf(std::vector<double> values, bool log) {
  keepShowable(values, log);
  if (values.size() < 20) return extentOf(values, log);
  const auto place = [&](double value) { return log ? std::log(value) : value; };
  const double low = place(quantile(values, 0.05));
  const double high = place(quantile(values, 0.95));
  const double fence = (log ? 0.5 : 10) * (high - low);
  if (fence > 1e-9 * std::abs(high))
    std::erase_if(values, [&](double value) { return place(value) < low - fence || place(value) > high + fence; });
  return extentOf(values, log);
}

// A decay to 1e-30 has many small values, while a curve that touches 0 has few.
bool suitsLogScale(const std::vector<double>& values) {
  const auto range = bulkOf(values, false);
  if (!range || (*range)[0] <= 0) return false;
  const auto finite = std::count_if(values.begin(), values.end(), [](double value) { return std::isfinite(value); });
  return 3 * std::count_if(values.begin(), values.end(), [&](double value) { return value < 1e-3 * (*range)[1]; }) >
         finite;
}

ColorBar colorBarOf(const std::string& name, std::vector<double> values, bool isError, const Request& request) {
  ColorBar bar{.scale = {name}, .extent = extentOf(values, false)};
  keepShowable(values, false);
  if (!bar.extent) return bar;
  const std::optional<bool> asked =
      request.output.range && (*request.output.range)[0] <= 0 ? false : wantsLog(request.output, "value");
  if (!isError && isGrowthFactor(name, *bar.extent, request.facts)) {
    bar.scale.log = asked.value_or(true);
    bar.scale.range = centredOnOne(std::move(values), bar.scale.log);
    bar.centre = 1;
    bar.contours = {1};
    return bar;
  }
  if (name.starts_with("lyapunov") && !asked.value_or(false)) {
    bar.scale.range = centredOnZero(std::move(values));
    bar.centre = 0;
    return bar;
  }
  dropBlowUps(values, isError, request.facts.startSize);
  std::vector<double> positive = values;
  keepShowable(positive, true);
  const bool fewZeros = (*bar.extent)[0] >= 0 && 4 * positive.size() >= 3 * values.size();
  bar.scale.log = asked.value_or(isError ? !positive.empty() : fewZeros && suitsLogScale(positive));
  bar.scale.range = bulkOf(std::move(values), bar.scale.log).value_or(Range{1, 1});
  // The errors of what has decayed to nothing would take up all the colours.
  if (isError && bar.scale.log) (*bar.scale.range)[0] = std::max((*bar.scale.range)[0], 1e-17 * (*bar.scale.range)[1]);
  if (bar.scale.log && (*bar.extent)[0] < 0) (*bar.extent)[0] = extentOf(positive, true).value_or(Range{1, 1})[0];
  return bar;
}

}  // namespace thetasweep::plot
