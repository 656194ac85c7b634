#include "host/figure/keys.hpp"

#include <algorithm>

namespace thetasweep::figure {
namespace {

constexpr double kSwatch = 22, kBarWidth = 11, kArrow = 9;

}  // namespace

double widestLabel(const std::vector<Tick>& ticks, const Typesetter& typesetter) {
  double width = 0;
  for (const Tick& tick : ticks) width = std::max(width, typesetter.width(tick.label, kTickFont));
  return width;
}

std::string fitted(const std::string& text, Font font, double width, const Typesetter& typesetter) {
  return text.empty() ? text : typesetter.wrap(text, font, width, 1).front();
}

Legend::Legend(const Figure& figure, const Typesetter& typesetter) : typesetter_(typesetter) {
  const auto add = [&](const std::string& label, const Style& style) {
    const auto same = [&](const LegendEntry& entry) {
      return entry.label == label && entry.style.color.red == style.color.red;
    };
    if (!label.empty() && std::none_of(entries_.begin(), entries_.end(), same)) entries_.push_back({label, style});
  };
  for (const Panel& panel : figure.panels) {
    for (const Region& region : panel.regions) add(region.label, region.style);
    for (const Curve& curve : panel.curves) add(curve.label, curve.style);
  }
  for (const LegendEntry& entry : figure.legend) add(entry.label, entry.style);
  for (LegendEntry& entry : entries_) entry.label = fitted(entry.label, kTickFont, 260, typesetter);
  isARow_ = figure.colorBar && entries_.size() <= 3;
}

double Legend::widthOf(const LegendEntry& entry) const {
  return kSwatch + 6 + typesetter_.width(entry.label, kTickFont);
}

double Legend::width() const {
  double width = 0;
  for (const LegendEntry& entry : entries_)
    width = isARow_ ? width + widthOf(entry) + 10 : std::max(width, widthOf(entry));
  return width;
}

double Legend::height() const {
  return kLineHeight * static_cast<double>(isARow_ ? std::min<std::size_t>(entries_.size(), 1) : entries_.size());
}

void Legend::draw(Canvas& canvas, Point corner) const {
  double x = corner[0];
  double y = corner[1] + 5;
  for (const LegendEntry& entry : entries_) {
    const Style& style = entry.style;
    const Box patch{x + 2, y - 4, kSwatch - 4, 8};
    for (int layer = 0; style.filled && layer < style.layers; ++layer)
      canvas.fill(patch, style.color, style.line == Line::none ? 1 : kRegionOpacity);
    if (style.filled && style.line != Line::none)
      canvas.stroke({patch.at(0, 0), patch.at(1, 0), patch.at(1, 1), patch.at(0, 1)}, style.color,
                    std::min(style.weight, 2.0), style.line, true);
    if (!style.filled && style.line != Line::none)
      canvas.stroke({{x, y}, {x + kSwatch, y}}, style.color, kLineWidth * style.weight, style.line);
    canvas.markers({{x + kSwatch / 2, y}}, style.marker, style.color, markerScale(style));
    canvas.text(entry.label, kTickFont, {x + kSwatch + 5, y}, 0);
    isARow_ ? x += widthOf(entry) + 10 : y += kLineHeight;
  }
}

ColorKey::ColorKey(const Colors& colors, double height, const Typesetter& typesetter)
    : colors_(colors),
      height_(height),
      typesetter_(typesetter),
      ticks_(colors.ruler.ticks(static_cast<int>(height / 26) + 1)) {}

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
