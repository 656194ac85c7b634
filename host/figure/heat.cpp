#include "host/figure/heat.hpp"

#include <algorithm>
#include <cmath>

#include "host/figure/contour.hpp"

namespace thetasweep::figure {
namespace {

constexpr double kFarBeyond = 1e3;  // the ends of the colour bar

// The cells along one side of a map, in fractions of the panel.
class Cells {
 public:
  Cells(const std::vector<double>& centres, const Ruler& ruler) {
    for (const double centre : centres) places_.push_back(ruler.fraction(centre));
  }

  // The nearest cell to each pixel. There are about as many as the device has, as viewers would blur a few large ones.
  std::vector<std::size_t> ofPixels(double points) const {
    const auto wanted = static_cast<std::size_t>(3 * points);
    std::vector<std::size_t> cells(places_.size() >= wanted ? wanted : wanted / places_.size() * places_.size());
    for (std::size_t pixel = 0, cell = 0; pixel < cells.size(); ++pixel) {
      const double place = (static_cast<double>(pixel) + 0.5) / static_cast<double>(cells.size());
      while (cell + 1 < places_.size() && place > (places_[cell] + places_[cell + 1]) / 2) ++cell;
      cells[pixel] = cell;
    }
    return cells;
  }

  std::size_t pixelOf(std::size_t cell, std::size_t pixels) const {
    return std::min(static_cast<std::size_t>(std::max(places_[cell], 0.0) * static_cast<double>(pixels)), pixels - 1);
  }

  // From where a point would be if the cells were equal.
  double placeOf(double even) const {
    if (places_.size() < 2) return even;
    const double index = even * static_cast<double>(places_.size()) - 0.5;
    const double below = std::clamp(std::floor(index), 0.0, static_cast<double>(places_.size() - 2));
    return std::lerp(places_[static_cast<std::size_t>(below)], places_[static_cast<std::size_t>(below) + 1],
                     index - below);
  }

 private:
  std::vector<double> places_;
};

// Returns its unbroken pieces.
std::vector<Path> contourAt(double level, const Box& box, Field field, const Cells& across, const Cells& up,
                            const Colors& colors) {
  const double atLevel = colors.fraction(level);
  for (double& value : field.values) value = 1 + (colors.fraction(value) - atLevel);
  std::vector<Path> pieces;
  for (Loop& loop : contour(field)) {
    loop.push_back(loop.front());
    pieces.emplace_back();
    for (const auto& [x, y] : loop) {
      if (!std::isnan(x)) pieces.back().push_back(box.at(across.placeOf(x), up.placeOf(y)));
      if (std::isnan(x) && !pieces.back().empty()) pieces.emplace_back();
    }
  }
  return pieces;
}

// On the longest piece, well inside the panel.
void labelContour(Canvas& canvas, const Box& box, const std::vector<Path>& pieces, const std::string& label) {
  constexpr Font kFont{7.5};
  const double half = canvas.textWidth(label, kFont) / 2 + 1.5;
  Path longest;
  for (Path piece : pieces) {
    std::erase_if(piece, [&](const Point& p) {
      return p[0] < box.left + half || p[0] > box.right() - half || p[1] < box.top + 6 || p[1] > box.bottom() - 6;
    });
    if (piece.size() > longest.size()) longest = std::move(piece);
  }
  if (longest.empty()) return;
  const Point middle = longest[2 * longest.size() / 5];
  canvas.fill(Box{middle[0] - half, middle[1] - 4.5, 2 * half, 9}, {1, 1, 1}, 0.85);
  canvas.text(label, kFont, middle, 0.5);
}

}  // namespace

double Colors::fraction(double value) const {
  if (std::isinf(value)) return std::copysign(kFarBeyond, value);
  return value == 0 && bar.scale.log ? -kFarBeyond : std::clamp(ruler.fraction(value), -kFarBeyond, kFarBeyond);
}

Color Colors::at(double fraction) const {
  if (std::isnan(fraction)) return bar.palette == ColorBar::Palette::ink ? Color{1, 1, 1} : bar.ofNoValue;
  if (bar.palette == ColorBar::Palette::distinct) return distinctColor(std::lround(fraction * (kDistinctColors - 1)));
  if (bar.chosen) return rampColor(bar.palette == ColorBar::Palette::ink ? 1 - fraction : fraction, *bar.chosen);
  if (bar.palette == ColorBar::Palette::ink) {
    const double light = 1 - std::clamp(fraction, 0.0, 1.0);
    return {0.66 * light * light, 0.05 + 0.73 * light, 0.2 + 0.72 * light};
  }
  const double centre = bar.centre ? ruler.fraction(*bar.centre) : NAN;
  if (!(centre > 0 && centre < 1)) return rampColor(fraction);
  return divergingColor(0.5 + 0.5 * (fraction - centre) / (fraction < centre ? centre : 1 - centre));
}

Range extentOfCells(const std::vector<double>& centres, bool log) {
  if (centres.size() < 2) return {centres.front(), centres.front()};
  const auto beyond = [&](double end, double next) {
    return log ? end * std::sqrt(end / next) : end + (end - next) / 2;
  };
  return {beyond(centres.front(), centres[1]), beyond(centres.back(), centres[centres.size() - 2])};
}

void strokeContour(Canvas& canvas, const Path& path) {
  canvas.stroke(path, {1, 1, 1}, 1.8);
  canvas.stroke(path, {}, 0.9);
}

void drawHeat(Canvas& canvas, const Box& box, const HeatMap& heat, const Rulers& rulers, const Colors& colors) {
  const Field& field = heat.field;
  const Cells across(heat.x, rulers.x);
  const Cells up(heat.y, rulers.y);
  const std::vector<std::size_t> columns = across.ofPixels(box.width);
  const std::vector<std::size_t> rows = up.ofPixels(box.height);
  std::vector<Color> pixels(columns.size() * rows.size());
  const auto pixel = [&](std::size_t column, std::size_t row) -> Color& {
    return pixels[(rows.size() - 1 - row) * columns.size() + column];
  };
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (std::size_t column = 0; column < columns.size(); ++column) {
      const std::size_t cell = rows[row] * field.width + columns[column];
      pixel(column, row) = heat.failed[cell] ? kFailureColor : colors.at(colors.fraction(field.values[cell]));
    }
  }
  // A failure is never thinned away.
  for (std::size_t cell = 0; cell < heat.failed.size(); ++cell) {
    if (heat.failed[cell])
      pixel(across.pixelOf(cell % field.width, columns.size()), up.pixelOf(cell / field.width, rows.size())) =
          kFailureColor;
  }
  canvas.image(box, static_cast<int>(columns.size()), pixels);

  for (const double level : colors.bar.contours) {
    const std::vector<Path> pieces = contourAt(level, box, field, across, up, colors);
    for (const Path& piece : pieces) strokeContour(canvas, piece);
    if (colors.bar.contours.size() > 1) labelContour(canvas, box, pieces, brief(level));
  }
}

}  // namespace thetasweep::figure
