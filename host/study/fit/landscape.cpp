#include "host/study/fit/landscape.hpp"

#include <algorithm>

#include "host/readers/constant.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {

FreeValue::FreeValue(std::string ownName, const Spec& bounds) : name(std::move(ownName)) {
  Numbers ends;
  if (const auto* list = std::get_if<Numbers>(&bounds.value)) ends = *list;
  if (const auto* text = std::get_if<std::string>(&bounds.value)) {
    std::vector<std::string_view> parts = split(*text, ':');
    isLog = parts.size() == 3 && lower(trim(parts[2])) == "log";
    if (isLog) parts.pop_back();
    for (const std::string_view part : parts) ends.push_back(readers::constantOf(part).value_or(NAN));
  }
  if (ends.size() != 2 || !std::isfinite(ends[1] - ends[0]))
    badInput("--free {}: write NAME=A:B or NAME=A:B:log, with two finite bounds", printable(name));
  low = ends[0], high = ends[1];
  if (!(low < high))
    badInput("--free {}: {} is not below {}; give the lower bound first, or one value with --set", printable(name), low,
             high);
  if (isLog && low <= 0 && high >= 0)
    badInput("--free {}: on a log scale both bounds must have the same sign, and not be 0", printable(name));
}

double FreeValue::valueAt(double place) const {
  if (place <= 0 || place >= 1) return place <= 0 ? low : high;
  const double value =
      isLog ? std::copysign(std::exp(std::lerp(std::log(std::abs(low)), std::log(std::abs(high)), place)), low)
            : std::lerp(low, high, place);
  return std::clamp(value, low, high);
}

double FreeValue::placeOf(double value) const {
  const auto scaled = [&](double x) { return isLog ? std::log(std::abs(x)) : x; };
  return (scaled(value) - scaled(low)) / (scaled(high) - scaled(low));
}

double FreeValue::slopeAt(double place) const {
  return isLog ? valueAt(place) * (std::log(std::abs(high)) - std::log(std::abs(low))) : high - low;
}

Landscape::Landscape(const Objective& objective, const FitOptions& options, const Monitor& monitor)
    : iterations(options.iterations.value_or(500)), objective_(objective), monitor_(monitor) {
  if (iterations < 0) badInput("--iterations cannot be negative");
  for (const auto& [name, bounds] : options.free) free.emplace_back(name, bounds);
}

Numbers Landscape::valuesAt(const Numbers& place) const {
  Numbers values(place.size());
  for (std::size_t i = 0; i < place.size(); ++i) values[i] = free[i].valueAt(place[i]);
  return values;
}

std::vector<Evaluation> Landscape::at(const Matrix& places) {
  constexpr std::int64_t kWhole = 10'000;
  const std::int64_t done = std::min(static_cast<std::int64_t>(progress * kWhole), kWhole - 1);
  Matrix points;
  for (const Numbers& place : places) points.push_back(valuesAt(place));
  std::vector<Evaluation> found;
  try {
    if (wasInterrupted || !goesOn(monitor_, done, kWhole)) throw Interrupted("interrupted");
    found = (isFiner ? objective_.evaluateFiner : objective_.evaluate)(
        points, {{}, monitor_.warning, standingAt(monitor_, done, kWhole), monitor_.waiting});
  } catch (const Interrupted&) {
    wasInterrupted = true;
  }

  Numbers slopes(free.size());
  for (std::size_t p = 0; p < found.size(); ++p) {
    auto& [misfit, noise, gradient, curvature, status, information] = found[p];
    for (std::size_t i = 0; i < slopes.size(); ++i) slopes[i] = free[i].slopeAt(places[p][i]);
    hasCurvature = hasCurvature || !curvature.empty();
    double size = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i) size += std::abs(gradient[i] *= slopes[i]);
    for (Matrix* matrix : {&curvature, &information}) {
      for (std::size_t i = 0; i < matrix->size(); ++i) {
        for (std::size_t j = 0; j < slopes.size(); ++j) size += std::abs((*matrix)[i][j] *= slopes[i] * slopes[j]);
      }
    }
    if (status == Status::ok && !(size + std::abs(misfit) < 1e150)) status = Status::diverged;  // it will be squared
    if (status != Status::ok) misfit = NAN;
  }
  return found;
}

double Landscape::degreesOfFreedom() const {
  return objective_.hasDeviations ? INFINITY : static_cast<double>(objective_.squares.value() - std::ssize(free));
}

double Landscape::varianceAt(double misfit) const {
  return objective_.hasDeviations ? 1 : misfit / std::max(degreesOfFreedom(), 1.0);
}

}  // namespace thetasweep::study
