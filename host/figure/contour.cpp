#include "host/figure/contour.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace thetasweep::figure {
namespace {

using Vertex = std::array<long, 2>;
using Crossing = std::array<Vertex, 2>;  // a grid edge, from its inner end to its outer one

// The field with its border repeated once beyond the panel, and then a frame that is outside the region.
class PaddedField {
 public:
  explicit PaddedField(const Field& field)
      : field_(field), size_{static_cast<long>(field.width), static_cast<long>(field.height)} {}

  double sample(Vertex v) const {
    if (v[0] < -1 || v[1] < -1 || v[0] > size_[0] || v[1] > size_[1]) return NAN;
    return field_.values[std::clamp(v[1], 0L, size_[1] - 1) * size_[0] + std::clamp(v[0], 0L, size_[0] - 1)];
  }
  double value(Vertex v) const { return sample(v) < 1e6 ? sample(v) : 1e6; }
  bool inside(Vertex v) const { return value(v) < 1; }

  std::array<double, 2> point(const Crossing& edge) const {
    const double s = (1 - value(edge[0])) / (value(edge[1]) - value(edge[0]));
    return {std::lerp(position(edge[0], 0), position(edge[1], 0), s),
            std::lerp(position(edge[0], 1), position(edge[1], 1), s)};
  }

 private:
  double position(Vertex v, int axis) const {
    const double centre = (static_cast<double>(v.at(axis)) + 0.5) / static_cast<double>(size_.at(axis));
    return centre < 0 ? centre - 0.02 : centre > 1 ? centre + 0.02 : centre;
  }

  const Field& field_;
  Vertex size_;
};

std::vector<Loop> loopsAround(const Field& field, bool withBreaks) {
  const PaddedField padded(field);
  std::map<Crossing, Crossing> next;
  for (long j = -2; j <= static_cast<long>(field.height); ++j) {
    for (long i = -2; i <= static_cast<long>(field.width); ++i) {
      const std::array<Vertex, 4> corners{{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}}};
      const auto corner = [&](int k) { return corners.at(k % 4); };
      // Going round the cell, join each exit from the region to the next entry.
      for (int exit = 0; exit < 4; ++exit) {
        if (!padded.inside(corner(exit)) || padded.inside(corner(exit + 1))) continue;
        int entry = exit + 1;
        while (!padded.inside(corner(entry + 1))) ++entry;
        next[{corner(exit), corner(exit + 1)}] = {corner(entry + 1), corner(entry)};
      }
    }
  }
  std::vector<Loop> loops;
  while (!next.empty()) {
    Loop& loop = loops.emplace_back();
    for (auto link = next.begin(); link != next.end();) {
      loop.push_back(withBreaks && std::isnan(padded.sample(link->first[1])) ? std::array<double, 2>{NAN, NAN}
                                                                             : padded.point(link->first));
      const Crossing following = link->second;
      next.erase(link);
      link = next.find(following);
    }
  }
  return loops;
}

}  // namespace

std::vector<Loop> outline(const Field& field) { return loopsAround(field, false); }

std::vector<Loop> contour(const Field& field) { return loopsAround(field, true); }

}  // namespace thetasweep::figure
