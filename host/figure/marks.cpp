#include "host/figure/marks.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/figure/contour.hpp"

namespace thetasweep::figure {
namespace {

constexpr double kResolution = 0.25;  // in points: what is finer cannot be seen

// Keeps the first, lowest, highest and last of each run of points in one thin column.
Path simplified(const Path& path) {
  Path kept;
  for (auto first = path.begin(); first != path.end();) {
    const auto end =
        std::find_if(first, path.end(), [&](const Point& p) { return std::abs(p[0] - (*first)[0]) > kResolution; });
    const auto [low, high] =
        std::minmax_element(first, end, [](const Point& a, const Point& b) { return a[1] < b[1]; });
    for (const auto point : std::set{first, low, high, end - 1}) kept.push_back(*point);
    first = end;
  }
  return kept;
}

Path distinct(const Path& points) {
  std::set<std::array<long, 2>> cells;
  Path kept;
  for (const Point& point : points) {
    if (cells.insert({std::lround(point[0] / (2 * kResolution)), std::lround(point[1] / (2 * kResolution))}).second)
      kept.push_back(point);
  }
  return kept;
}

void drawCurve(Canvas& canvas, const Box& box, const Curve& curve, const Rulers& rulers) {
  std::vector<Path> runs(1);
  for (std::size_t i = 0; i < curve.x.size(); ++i) {
    const double across = rulers.x.fraction(curve.x[i]);
    const double up = curve.y.empty() ? 4 / box.height : rulers.y.fraction(curve.y[i]);
    // Cairo's coordinates are fixed point, and wrap round far outside the page.
    if (std::isfinite(across + up)) {
      runs.back().push_back(box.at(std::clamp(across, -100.0, 100.0), std::clamp(up, -100.0, 100.0)));
    } else if (!runs.back().empty()) {
      runs.emplace_back();
    }
  }
  const Style& style = curve.style;
  Path marked;
  Path isolated;
  for (const Path& run : runs) {
    if (style.line != Line::none)
      canvas.stroke(simplified(run), style.color, style.weight * (run.size() > 20'000 ? 0.6 : kLineWidth), style.line);
    if (style.marker != Marker::none) marked.insert(marked.end(), run.begin(), run.end());
    if (style.marker == Marker::none && run.size() == 1) isolated.push_back(run.front());
  }
  canvas.markers(distinct(marked), style.marker, style.color, markerScale(style));
  canvas.markers(distinct(isolated), Marker::dot, style.color);
}

// Each stands beside the end of its curve, or as little below that as keeps it clear of the others.
void drawNotes(Canvas& canvas, const Box& box, const std::vector<Curve>& curves, const Rulers& rulers) {
  constexpr double kHeight = 9;
  std::vector<Box> taken;
  for (const Curve& curve : curves) {
    if (curve.note.empty()) continue;
    const Point end = box.at(rulers.x.fraction(curve.x.back()), rulers.y.fraction(curve.y.back()));
    if (std::isnan(end[0] + end[1])) continue;
    const Font font{8, curve.style.color};
    const double width = canvas.textWidth(curve.note, font);
    const bool endsLeft = curve.x.back() < curve.x.front();
    const double beside = endsLeft ? end[0] - 3 - width : end[0] + 3;
    const double left = std::clamp(beside, box.left + 1, box.right() - 1 - width);
    Box place{left, end[1] + (left == beside ? 2 : 7), width, kHeight};
    const auto overlaps = [&](const Box& other) {
      return place.left < other.right() + 2 && other.left < place.right() + 2 &&
             std::abs(place.top - other.top) < kHeight;
    };
    while (std::ranges::any_of(taken, overlaps)) place.top += 1;
    canvas.text(curve.note, font, {place.left, place.top}, 0);
    taken.push_back(place);
  }
}

// Each run of points that has both values is shaded apart.
void drawBand(Canvas& canvas, const Box& box, const Curve& curve, const Band& band, const Rulers& rulers) {
  const auto edge = [&](std::size_t i, double side) {
    const double up = rulers.y.fraction(side > 0 ? band.high[i] : band.low[i]);
    return box.at(std::clamp(rulers.x.fraction(curve.x[i]), -100.0, 100.0),
                  std::isnan(up) ? -1 : std::clamp(up, -1.0, 2.0));
  };
  const auto counts = [&](std::size_t i) {
    return std::isfinite(rulers.x.fraction(curve.x[i]) + band.low[i] + band.high[i]);
  };
  for (std::size_t first = 0, end = 0; first < band.low.size(); first = end + 1) {
    Path outline;
    for (end = first; end < band.low.size() && counts(end); ++end) outline.push_back(edge(end, 1));
    if (curve.style.line == Line::none) {
      for (std::size_t i = first; i < end; ++i) canvas.stroke({edge(i, -1), edge(i, 1)}, curve.style.color, kLineWidth);
    } else if (end > first) {
      for (std::size_t i = end; i-- > first;) outline.push_back(edge(i, -1));
      canvas.fill({outline}, curve.style.color, kRegionOpacity);
    }
  }
}

void drawShaded(Canvas& canvas, const Box& box, const Curve& curve, const Rulers& rulers, const Colors& colors) {
  const double radius =
      std::clamp(std::sqrt(box.width * box.height / static_cast<double>(curve.x.size())) / 2, 0.7, 3.5);
  std::set<std::array<long, 2>> taken;
  for (std::size_t i = 0; i < curve.x.size(); ++i) {
    const Point point = box.at(rulers.x.fraction(curve.x[i]), rulers.y.fraction(curve.y[i]));
    if (std::isnan(point[0] + point[1]) ||
        !taken.insert({std::lround(1.5 * point[0]), std::lround(1.5 * point[1])}).second)
      continue;
    canvas.markers({point}, Marker::dot, colors.at(colors.fraction(curve.shades[i])), radius / 1.5);
  }
}

// All shading goes below all boundaries. Many regions would muddy each other, so they are shaded along those alone.
void drawRegions(Canvas& canvas, const Box& box, const std::vector<Region>& regions) {
  const bool many =
      std::count_if(regions.begin(), regions.end(), [](const Region& region) { return region.style.filled; }) > 3;
  std::vector<std::vector<Path>> boundaries;
  for (const Region& region : regions) {
    std::vector<Path>& loops = boundaries.emplace_back(outline(region.field));
    for (Path& loop : loops) {
      for (Point& point : loop) point = box.at(point[0], point[1]);
    }
    if (region.style.filled && many) canvas.band(loops, region.style.color, kRegionOpacity, 5);
    if (region.style.filled && !many) canvas.fill(loops, region.style.color, kRegionOpacity);
  }
  for (std::size_t i = 0; i < regions.size(); ++i) {
    for (const Path& loop : boundaries[i])
      canvas.stroke(loop, regions[i].style.color, kLineWidth * regions[i].style.weight, regions[i].style.line, true);
  }
}

}  // namespace

Rulers rulersFor(const Panel& panel) {
  if (panel.heat) {
    const auto over = [](Scale scale, const std::vector<double>& centres) {
      scale.range = extentOfCells(centres, scale.log);
      return Ruler(scale, std::nullopt);
    };
    return {over(panel.x, panel.heat->x), over(panel.y, panel.heat->y)};
  }
  std::vector<double> xs;
  std::vector<double> ys;
  const auto add = [](std::vector<double>& to, std::optional<Range> range) {
    if (range) to.insert(to.end(), range->begin(), range->end());
  };
  for (const Curve& curve : panel.curves) {
    if (!curve.setsRange) continue;
    add(xs, extentOf(curve.x, panel.x.log));
    add(ys, extentOf(curve.y, panel.y.log));
    for (const Band& band : curve.bands) {
      add(ys, extentOf(band.low, panel.y.log));
      add(ys, extentOf(band.high, panel.y.log));
    }
  }
  for (const Bar& bar : panel.bars) {
    add(xs, Range{bar.left, bar.right});
    add(ys, extentOf({bar.height}, panel.y.log));
  }
  return {{panel.x, extentOf(xs, panel.x.log)}, {panel.y, extentOf(ys, panel.y.log)}};
}

void drawMarks(Canvas& canvas, const Box& box, const Panel& panel, const Rulers& rulers,
               const std::optional<Colors>& colors) {
  canvas.clipTo(box);
  if (panel.heat && colors) drawHeat(canvas, box, *panel.heat, rulers, *colors);
  if (panel.complexPlane && !panel.heat) {
    const double across = std::clamp(rulers.x.fraction(0), -1.0, 2.0);
    const double up = std::clamp(rulers.y.fraction(0), -1.0, 2.0);
    canvas.stroke({box.at(across, 0), box.at(across, 1)}, {0.25, 0.25, 0.25}, 0.6);
    canvas.stroke({box.at(0, up), box.at(1, up)}, {0.25, 0.25, 0.25}, 0.6);
  }
  drawRegions(canvas, box, panel.regions);
  for (const Bar& bar : panel.bars) {
    if (!(bar.height > 0)) continue;
    const Point corner = box.at(rulers.x.fraction(bar.left), rulers.y.fraction(bar.height));
    const double width = box.at(rulers.x.fraction(bar.right), 0)[0] - corner[0];
    canvas.fill(Box{corner[0] + 0.2, corner[1], std::max(width - 0.4, 1.0), box.bottom() - corner[1]}, bar.color);
  }
  for (const Curve& curve : panel.curves) {
    for (const Band& band : curve.bands) drawBand(canvas, box, curve, band, rulers);
  }
  for (const Curve& curve : panel.curves)
    colors && !curve.shades.empty() ? drawShaded(canvas, box, curve, rulers, *colors)
                                    : drawCurve(canvas, box, curve, rulers);
  drawNotes(canvas, box, panel.curves, rulers);
  canvas.unclip();
}

}  // namespace thetasweep::figure
