#include "host/figure/marks.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/figure/contour.hpp"

namespace thetasweep::figure {
namespace {

constexpr double kResolution = 0.25;  // in points: what is finer cannot be seen

// Keeps the first, lowest, highest and last of each run of points in one thin column.
Path thinned(const Path& path) {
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
    const double shrink = std::min(1.0, 100 / std::max(std::abs(across), std::abs(up)));
    if (std::isfinite(across + up)) {
      runs.back().push_back(box.at(shrink * across, shrink * up));
    } else if (!runs.back().empty()) {
      runs.emplace_back();
    }
  }
  const Style& style = curve.style;
  Path marked;
  Path isolated;
  for (const Path& run : runs) {
    if (style.line != Line::none)
      canvas.stroke(thinned(run), style.color,
                    run.size() > 20'000 ? 0.6
                    : curve.setsRange   ? kLineWidth
                                        : 0.9,
                    style.line);
    if (style.marker != Marker::none) marked.insert(marked.end(), run.begin(), run.end());
    if (style.marker == Marker::none && run.size() == 1) isolated.push_back(run.front());
  }
  canvas.markers(distinct(marked), style.marker, style.color);
  canvas.markers(distinct(isolated), Marker::dot, style.color);
  if (!curve.note.empty() && !runs.back().empty()) {
    const Point end = runs.back().back();
    canvas.text(curve.note, {8, style.color}, {end[0] + 3, end[1] + 2}, 0);
  }
}

// At about the device's resolution, as viewers would blur a few large pixels. A failure is never thinned away.
void drawHeat(Canvas& canvas, const Box& box, const HeatMap& heat, const Ruler& colors) {
  const Field& field = heat.field;
  const auto pixelsFor = [](std::size_t cells, double points) {
    const auto wanted = static_cast<std::size_t>(3 * points);
    return cells >= wanted ? wanted : wanted / cells * cells;
  };
  const std::size_t width = pixelsFor(field.width, box.width);
  const std::size_t height = pixelsFor(field.height, box.height);
  std::vector<Color> pixels(width * height);
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const double fraction = colors.fraction(
        field.values[(height - 1 - i / width) * field.height / height * field.width + i % width * field.width / width]);
    pixels[i] = std::isnan(fraction) ? kNoValueColor : rampColor(fraction);
  }
  for (std::size_t cell = 0; cell < heat.failed.size(); ++cell) {
    if (!heat.failed[cell]) continue;
    const std::size_t top = cell / field.width * height / field.height;
    const std::size_t left = cell % field.width * width / field.width;
    for (std::size_t row = top; row < top + std::max<std::size_t>(height / field.height, 1); ++row) {
      std::fill_n(&pixels[(height - 1 - row) * width + left], std::max<std::size_t>(width / field.width, 1),
                  kFailureColor);
    }
  }
  canvas.image(box, static_cast<int>(width), pixels);
}

// All shading goes below all boundaries.
void drawRegions(Canvas& canvas, const Box& box, const std::vector<Region>& regions) {
  std::vector<std::vector<Path>> boundaries;
  for (const Region& region : regions) {
    std::vector<Path>& loops = boundaries.emplace_back(outline(region.field));
    for (Path& loop : loops) {
      for (Point& point : loop) point = box.at(point[0], point[1]);
    }
    if (region.style.filled) canvas.fill(loops, region.style.color, kRegionOpacity);
  }
  for (std::size_t i = 0; i < regions.size(); ++i) {
    for (const Path& loop : boundaries[i])
      canvas.stroke(loop, regions[i].style.color, kLineWidth, regions[i].style.line, true);
  }
}

}  // namespace

Rulers rulersFor(const Panel& panel) {
  std::vector<double> xs;
  std::vector<double> ys;
  const auto add = [](std::vector<double>& to, std::optional<Range> range) {
    if (range) to.insert(to.end(), range->begin(), range->end());
  };
  for (const Curve& curve : panel.curves) {
    if (!curve.setsRange) continue;
    add(xs, extentOf(curve.x, panel.x.log));
    add(ys, extentOf(curve.y, panel.y.log));
  }
  for (const Bar& bar : panel.bars) add(xs, Range{bar.left, bar.right});
  return {{panel.x, extentOf(xs, panel.x.log)}, {panel.y, extentOf(ys, panel.y.log)}};
}

void drawMarks(Canvas& canvas, const Box& box, const Panel& panel, const Rulers& rulers,
               const std::optional<Ruler>& colors) {
  canvas.clipTo(box);
  if (panel.heat && colors) drawHeat(canvas, box, *panel.heat, *colors);
  if (panel.complexPlane) {
    const double across = std::clamp(rulers.x.fraction(0), -1.0, 2.0);
    const double up = std::clamp(rulers.y.fraction(0), -1.0, 2.0);
    canvas.stroke({box.at(across, 0), box.at(across, 1)}, {0.25, 0.25, 0.25}, 0.6);
    canvas.stroke({box.at(0, up), box.at(1, up)}, {0.25, 0.25, 0.25}, 0.6);
  }
  drawRegions(canvas, box, panel.regions);
  for (const Bar& bar : panel.bars) {
    const Point corner = box.at(rulers.x.fraction(bar.left), rulers.y.fraction(bar.height));
    const double width = box.at(rulers.x.fraction(bar.right), 0)[0] - corner[0];
    canvas.fill(Box{corner[0] + 0.2, corner[1], std::max(width - 0.4, 1.0), box.bottom() - corner[1]}, bar.color);
  }
  for (const Curve& curve : panel.curves) drawCurve(canvas, box, curve, rulers);
  canvas.unclip();
}

}  // namespace thetasweep::figure
