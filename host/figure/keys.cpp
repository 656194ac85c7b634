#include "host/figure/keys.hpp"

#include <algorithm>
#include <cmath>

namespace thetasweep::figure {
namespace {

constexpr double kSwatch = 22, kBarWidth = 11, kArrow = 9;

}  // namespace

double widestLabel(const std::vector<Tick>& ticks, const Typesetter& typesetter) {
  double width = 0;
  for (const Tick& tick : ticks) width = std::max(width, typesetter.width(tick.label, kTickFont));
  return width;
}

std::vector<Tick> thinned(std::vector<Tick> ticks, const Ruler& ruler, double length, double least) {
  double last = -INFINITY;
  for (Tick& tick : ticks) {
    const double place = ruler.fraction(tick.value) * length;
    if (place - last < least) tick.label.clear();
    if (!tick.label.empty()) last = place;
  }
  return ticks;
}

std::string fitted(const std::string& text, Font font, double width, const Typesetter& typesetter) {
  return text.empty() ? text : typesetter.wrap(text, font, width, 1).front();
}

Legend::Legend(const Figure& figure, const Typesetter& typesetter) : typesetter_(typesetter) {
  const auto add = [&](const std::string& label, const Style& style) {
    const auto same = [&](const LegendEntry& entry) {
      return entry.label == label && entry.style.color == style.color;
    };
    if (!label.empty() && std::none_of(entries_.begin(), entries_.end(), same)) entries_.push_back({label, style});
  };
  for (const Panel& panel : figure.panels) {
    for (const Region& region : panel.regions) add(region.label, region.style);
    for (const Curve& curve : panel.curves) add(curve.label, curve.style);
  }
  for (const LegendEntry& entry : figure.legend) add(entry.label, entry.style);
}

std::string Legend::labelOf(const LegendEntry& entry) const {
  return fitted(entry.label, kTickFont, std::min(260.0, widthOfRows_.value_or(INFINITY) - kSwatch - 6), typesetter_);
}

void Legend::arrange(std::optional<double> widthOfRows) {
  widthOfRows_ = widthOfRows;
  places_.clear();
  width_ = 0;
  Point next{0, 0};
  for (const LegendEntry& entry : entries_) {
    const double own = kSwatch + 6 + typesetter_.width(labelOf(entry), kTickFont);
    if (next[0] > 0 && next[0] + own > widthOfRows.value_or(0)) next = {0, next[1] + kLineHeight};
    places_.push_back(next);
    width_ = std::max(width_, next[0] + own);
    next[0] += own + 10;
  }
}

void Legend::draw(Canvas& canvas, Point corner) const {
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    const double x = corner[0] + places_[i][0];
    const double y = corner[1] + places_[i][1] + 5;
    const Style& style = entries_[i].style;
    const Box patch{x + 2, y - 4, kSwatch - 4, 8};
    for (int layer = 0; style.filled && layer < style.layers; ++layer)
      canvas.fill(patch, style.color, style.line == Line::none ? 1 : kRegionOpacity);
    if (style.filled && style.line != Line::none)
      canvas.stroke({patch.at(0, 0), patch.at(1, 0), patch.at(1, 1), patch.at(0, 1)}, style.color,
                    std::min(style.weight, 2.0), style.line, true);
    if (!style.filled && style.line != Line::none)
      canvas.stroke({{x, y}, {x + kSwatch, y}}, style.color, kLineWidth * style.weight, style.line);
    canvas.markers({{x + kSwatch / 2, y}}, style.marker, style.color, markerScale(style));
    canvas.text(labelOf(entries_[i]), kTickFont, {x + kSwatch + 5, y}, 0);
  }
}

ColorKey::ColorKey(const Colors& colors, double height, const Typesetter& typesetter)
    : colors_(colors),
      height_(height),
      typesetter_(typesetter),
      ticks_(thinned(colors.ruler.ticks(static_cast<int>(height / 26) + 1), colors.ruler, height - 2 * kArrow)) {}

double ColorKey::width() const {
  return kBarWidth + kTick + kGap + widestLabel(ticks_, typesetter_) + kLineHeight + 10;
}

void ColorKey::draw(Canvas& canvas, Point corner) const {
  const std::optional<Range>& extent = colors_.bar.extent;
  const double below = extent && colors_.fraction((*extent)[0]) < -1e-6 ? kArrow : 0;
  const double above = extent && colors_.fraction((*extent)[1]) > 1 + 1e-6 ? kArrow : 0;
  const Box box{corner[0], corner[1] + above, kBarWidth, height_ - above - below};
  const Point top{box.at(0.5, 1)[0], box.top - above};
  const Point bottom{top[0], box.bottom() + below};
  canvas.fill({Path{box.at(0, 1), top, box.at(1, 1), box.at(0.5, 0.9)}}, colors_.at(1));
  canvas.fill({Path{box.at(0, 0), bottom, box.at(1, 0), box.at(0.5, 0.1)}}, colors_.at(0));
  std::vector<Color> pixels;
  for (int i = 0; i < 256; ++i) pixels.insert(pixels.end(), 16, colors_.at(1 - i / 255.0));
  canvas.image(box, 16, pixels);
  for (const double level : colors_.bar.contours) {
    if (const double up = colors_.fraction(level); up >= 0 && up <= 1)
      strokeContour(canvas, {box.at(0, up), box.at(1, up)});
  }
  canvas.stroke({box.at(0, 0), bottom, box.at(1, 0), box.at(1, 1), top, box.at(0, 1)}, kInk, 0.7, Line::solid, true);
  for (const Tick& tick : ticks_) {
    const auto [x, y] = box.at(1, colors_.ruler.fraction(tick.value));
    canvas.stroke({{x, y}, {x + (tick.label.empty() ? 2 : kTick), y}}, kInk, 0.6);
    canvas.text(tick.label, kTickFont, {x + kTick + kGap, y}, 0);
  }
  canvas.text(fitted(colors_.bar.scale.label, kLabelFont, height_ + 10, typesetter_), kLabelFont,
              {box.right() + kTick + kGap + widestLabel(ticks_, typesetter_) + 10, corner[1] + height_ / 2}, 0.5, 90);
}

}  // namespace thetasweep::figure
