// What stands beside the panels to explain them.
#pragma once

#include "host/figure/marks.hpp"

namespace thetasweep::figure {

constexpr Font kLabelFont{10};
constexpr Font kTickFont{8.5};
constexpr Color kInk{0.15, 0.15, 0.15};
constexpr double kTick = 3.5, kGap = 3, kLineHeight = 13;

double widestLabel(const std::vector<Tick>& ticks, const Typesetter& typesetter);
// Leaves out the labels that would come too near to the one before, on a side of this length.
std::vector<Tick> thinned(std::vector<Tick> ticks, const Ruler& ruler, double length, double least = 9);
// Cut to one line.
std::string fitted(const std::string& text, Font font, double width, const Typesetter& typesetter);

class Legend {
 public:
  Legend(const Figure& figure, const Typesetter& typesetter);

  // Below the panels it runs in rows of at most this width. Beside them, and without a width, it is a column.
  void arrange(std::optional<double> widthOfRows);
  std::size_t size() const { return entries_.size(); }
  bool isBelow() const { return widthOfRows_.has_value(); }
  double width() const { return width_; }
  double height() const { return places_.empty() ? 0 : places_.back()[1] + kLineHeight; }
  void draw(Canvas& canvas, Point corner) const;

 private:
  std::string labelOf(const LegendEntry& entry) const;

  const Typesetter& typesetter_;
  std::vector<LegendEntry> entries_;
  std::optional<double> widthOfRows_;
  Path places_;
  double width_ = 0;
};

class ColorKey {
 public:
  ColorKey(const Colors& colors, double height, const Typesetter& typesetter);

  double width() const;
  void draw(Canvas& canvas, Point corner) const;

 private:
  const Colors& colors_;
  double height_;
  const Typesetter& typesetter_;
  std::vector<Tick> ticks_;
};

}  // namespace thetasweep::figure
