#include "host/plot/fit_plot.hpp"

#include <algorithm>
#include <cmath>

#include "host/plot/publish.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {
namespace {

using namespace figure;

// JSON has null for NaN.
double numberIn(const io::Json& cell) { return cell.is_null() ? NAN : cell.get<double>(); }

std::vector<double> numbersIn(const io::Json& list) {
  std::vector<double> numbers;
  std::transform(list.begin(), list.end(), std::back_inserter(numbers), numberIn);
  return numbers;
}

Panel panelOfData(const io::Json& overlay) {
  const Curve data{
      numbersIn(overlay.at("t")), numbersIn(overlay.at("values")), {{}, Line::none, Marker::circle}, "data"};
  const std::vector<double> deviations = numbersIn(overlay.at("deviations"));
  Curve bars{{}, {}, {.weight = 0.6}};
  for (std::size_t i = 0; i < deviations.size(); ++i) {
    bars.x.insert(bars.x.end(), 3, data.x.at(i));
    bars.y.insert(bars.y.end(), {data.y.at(i) - deviations[i], data.y.at(i) + deviations[i], NAN});
  }
  Curve fitted{numbersIn(overlay.at("t_of_curve")), numbersIn(overlay.at("curve")), {distinctColor(0)}, "fit"};
  if (fitted.x.size() < 100) fitted.style.marker = Marker::dot;
  if (data.x.size() != data.y.size() || fitted.x.size() != fitted.y.size())
    badInput("the record of the fit is damaged; run it again");
  return {.title = overlay.at("title"), .x = {"t"}, .y = {overlay.at("name")}, .curves = {fitted, bars, data}};
}

// Misfits that differ by far less than an interval's limit count as one level, and the others spread over decades.
Panel panelOfStarts(const io::Json& starts, double rise) {
  const double best = starts.at(0).at("misfit");
  const double least = rise > 0 ? std::pow(10, std::round(std::log10(rise / 4))) : 1;
  Curve converged{{}, {}, {distinctColor(0), Line::none, Marker::dot}};
  Curve others{{}, {}, kFailureMarks, "at no optimum"};
  for (std::size_t k = 0; k < starts.size(); ++k) {
    Curve& curve = starts[k].at("ok") ? converged : others;
    curve.x.push_back(static_cast<double>(k + 1));
    curve.y.push_back(starts[k].at("misfit").get<double>() - best + least);
  }
  Panel panel{.x = {"start, by rank"}, .y = {"misfit − best + " + brief(least), true}, .curves = {converged}};
  if (!others.x.empty()) panel.curves.push_back(others);
  panel.y.range = {least / 2, std::max(5 * least, 2 * (starts.back().at("misfit").get<double>() - best))};
  return panel;
}

Panel panelOfProfile(const io::Json& profile, double best, double rise) {
  Curve curve{
      numbersIn(profile.at("values")), numbersIn(profile.at("misfits")), {distinctColor(0), Line::solid, Marker::dot}};
  curve.y.resize(curve.x.size(), NAN);
  for (double& misfit : curve.y) misfit -= best;
  const Range ends = extentOf(curve.x, false).value_or(Range{1, 1});
  const Curve limit{{ends[0], ends[1]}, {rise, rise}, {kGuideColor, Line::dashed}, "95% limit"};
  const bool isWide = std::max(ends[1] / ends[0], ends[0] / ends[1]) > 10;
  Panel panel{.x = {profile.at("name"), profile.at("log") && isWide}, .y = {"misfit − best"}, .curves = {limit, curve}};
  if (rise > 0) panel.y.range = {-0.05 * rise, 1.4 * rise};
  return panel;
}

}  // namespace

std::vector<std::string> partsOfFit(const Output& output, bool hasProfiles) {
  refuseSides(output, "the figure of a fit");
  for (const std::string& part : output.show) {
    if (part != "data" && part != "starts" && part != "profiles")
      badInput("--show: a fit has no figure {}; use data, starts or profiles", quote(part));
    if (part == "profiles" && !hasProfiles) badInput("--show profiles needs a fit with --profile");
  }
  using Parts = std::vector<std::string>;
  return !output.show.empty() ? output.show : hasProfiles ? Parts{"profiles"} : Parts{"data", "starts"};
}

void drawFit(const io::Json& picture, const Output& output, const Monitor& monitor) {
  constexpr std::size_t kMostOfOneKind = 24;
  const io::Json& starts = picture.at("starts");
  if (starts.empty()) runFailed("there is no figure, as no start has a misfit");
  const double rise = numberIn(picture.at("rise"));
  Figure figure{picture.at("title")};
  for (const std::string& part : partsOfFit(output, !picture.at("profiles").empty())) {
    if (part == "starts") {
      figure.panels.push_back(panelOfStarts(starts, rise));
      continue;
    }
    const io::Json& panels = picture.at(part);
    if (panels.empty() && !output.show.empty())
      runFailed("--show {}: a fit of steady states, or an interrupted one, has no curves", part);
    if (panels.size() > kMostOfOneKind)
      warn(monitor, fmt::format("the figure shows only the first {} panels of {}", kMostOfOneKind, part));
    for (std::size_t k = 0; k < std::min(panels.size(), kMostOfOneKind); ++k)
      figure.panels.push_back(part == "data" ? panelOfData(panels[k])
                                             : panelOfProfile(panels[k], starts[0].at("misfit"), rise));
  }
  publish(std::move(figure), output, monitor);
}

}  // namespace thetasweep::plot
