// Curves that lie on each other: the lower ones get wider, and those above get dashes.
#include <algorithm>
#include <cmath>

#include "host/figure/marks.hpp"

namespace thetasweep::figure {
namespace {

constexpr double kNear = 0.003;  // of the panel
constexpr std::size_t kVertices = 300;

// In fractions of the panel.
Path roughly(const Curve& curve, const Rulers& rulers) {
  Path path;
  for (std::size_t i = 0; i < curve.y.size(); i += curve.y.size() / kVertices + 1) {
    const Point point{rulers.x.fraction(curve.x[i]), rulers.y.fraction(curve.y[i])};
    if (std::isfinite(point[0] + point[1])) path.push_back(point);
  }
  return path;
}

bool liesOn(const Point& point, const Path& path) {
  for (std::size_t i = 0; i < path.size(); ++i) {
    const Point& from = path[i];
    const Point& to = path[std::min(i + 1, path.size() - 1)];
    const Point along{to[0] - from[0], to[1] - from[1]};
    const Point off{point[0] - from[0], point[1] - from[1]};
    const double s = std::clamp(
        (off[0] * along[0] + off[1] * along[1]) / (along[0] * along[0] + along[1] * along[1] + 1e-30), 0.0, 1.0);
    if (std::abs(off[0] - s * along[0]) < kNear && std::abs(off[1] - s * along[1]) < kNear) return true;
  }
  return false;
}

bool isHidden(const Path& lower, const Path& upper) {
  const auto covered =
      std::count_if(lower.begin(), lower.end(), [&](const Point& point) { return liesOn(point, upper); });
  return 4 * covered > 3 * std::ssize(lower);
}

bool isHidden(const Field* lower, const Field* upper) {
  if (lower->values.size() != upper->values.size()) return false;
  std::size_t different = 0;
  for (std::size_t i = 0; i < lower->values.size(); ++i)
    different += (lower->values[i] < 1) != (upper->values[i] < 1) ? 1 : 0;
  return different < lower->width / 4;
}

template <class Shape>
void separate(const std::vector<std::pair<Shape, Style*>>& drawn) {
  constexpr std::array kLines{Line::dashed, Line::dotted, Line::dashDotted};
  std::vector<bool> isGrouped(drawn.size());
  for (std::size_t first = 0; first < drawn.size(); ++first) {
    std::vector<Style*> group{drawn[first].second};
    for (std::size_t other = first + 1; other < drawn.size() && !isGrouped[first]; ++other) {
      if (isGrouped[other] || !isHidden(drawn[first].first, drawn[other].first)) continue;
      isGrouped[other] = true;
      group.push_back(drawn[other].second);
    }
    const double step = std::min(1.2, 4 / static_cast<double>(group.size()));
    for (std::size_t k = 0; k < group.size() && group.size() > 1; ++k) {
      group[k]->weight = 1 + step * static_cast<double>(group.size() - 1 - k);
      if (k > 0 && group[k]->line == Line::solid) group[k]->line = kLines.at((k - 1) % kLines.size());
    }
  }
}

}  // namespace

void separateCoinciding(Panel& panel) {
  const Rulers rulers = rulersFor(panel);
  std::vector<std::pair<Path, Style*>> curves;
  for (Curve& curve : panel.curves) {
    if (!curve.label.empty() && curve.note.empty() && curve.setsRange && curve.style.weight == 1)
      curves.emplace_back(roughly(curve, rulers), &curve.style);
  }
  std::erase_if(curves, [](const auto& curve) { return curve.second->line == Line::none; });
  separate(curves);
  std::vector<std::pair<const Field*, Style*>> regions;
  for (Region& region : panel.regions) {
    if (region.style.filled) regions.emplace_back(&region.field, &region.style);
  }
  separate(regions);
}

}  // namespace thetasweep::figure
