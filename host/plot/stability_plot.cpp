#include "host/plot/stability_plot.hpp"

#include <algorithm>
#include <cmath>

namespace thetasweep::plot {
namespace {

using namespace figure;
using Complex = std::complex<double>;

Curve locusOf(const GrowthField& field) {
  Curve curve{.x = {},
              .y = {},
              .style = {{},
                        field.locusIsOneCurve ? Line::dotted : Line::none,
                        field.locusIsOneCurve ? Marker::none : Marker::dot},
              .label = "boundary locus"};
  for (const Complex z : field.locus) {
    curve.x.push_back(std::abs(z) < 1e6 ? z.real() : NAN);
    curve.y.push_back(z.imag());
  }
  return curve;
}

Curve marksOf(const Regions& regions) {
  Curve points{.x = {}, .y = {}, .style = {kFailureColor, Line::none, Marker::circle}, .label = regions.marksLabel};
  for (const Complex z : regions.marks) {
    points.x.push_back(z.real());
    points.y.push_back(z.imag());
  }
  return points;
}

}  // namespace

Figure regionFigure(Regions regions) {
  const std::size_t count = regions.fields.size();
  const bool overlaid = regions.overlaid;
  const auto hasFirstWindow = [&](const GrowthField& field) {
    return field.re == regions.fields[0].re && field.im == regions.fields[0].im;
  };
  Figure figure{.title = regions.title,
                .values = Figure::Values::nowhere,
                .sharesAxes = !overlaid && std::all_of(regions.fields.begin(), regions.fields.end(), hasFirstWindow)};
  for (std::size_t i = 0; i < count; ++i) {
    GrowthField& field = regions.fields[i];
    if (!overlaid || i == 0) {
      figure.panels.push_back({overlaid ? "" : field.label,
                               {regions.ordinate.empty() ? "Re hλ" : "hλ", false, field.re},
                               {regions.ordinate.empty() ? "Im hλ" : regions.ordinate, false, field.im}});
    }
    Panel& panel = figure.panels.back();
    panel.complexPlane = true;
    for (double& value : field.growth.values) value = regions.orderStar ? 1 / value : value;
    const std::string label = overlaid && count > 1 ? field.label : regions.orderStar ? "growth > |exp(hλ)|" : "stable";
    Style style = distinctStyle(overlaid ? i : 0);
    style.filled = true;
    panel.regions.push_back({std::move(field.growth), style, label, regions.orderStar});
    // Those that come later are thinner, so that they hide none.
    const auto later = std::count_if(&field + 1, regions.fields.data() + count,
                                     [&](const GrowthField& other) { return overlaid && !other.stableArcs.empty(); });
    Curve arcs{.x = {}, .y = {}, .style = {.color = style.color, .weight = 2.5 + 2 * static_cast<double>(later)}};
    for (const Complex z : field.stableArcs) {
      arcs.x.push_back(z.real());
      arcs.y.push_back(z.imag());
    }
    if (!arcs.x.empty()) panel.curves.push_back(std::move(arcs));
    if (!field.locus.empty()) panel.curves.push_back(locusOf(field));
  }
  for (Panel& panel : figure.panels) {
    if (regions.equation) panel.regions.push_back({*regions.equation, {{}, Line::dashed}, "the equation's own region"});
    if (!regions.marks.empty()) panel.curves.push_back(marksOf(regions));
  }
  return figure;
}

}  // namespace thetasweep::plot
