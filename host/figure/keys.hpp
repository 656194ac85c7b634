// What stands beside the panels to explain them.
#pragma once

#include "host/figure/marks.hpp"

namespace thetasweep::figure {

constexpr Font kLabelFont{10};
constexpr Font kTickFont{8.5};
constexpr Color kInk{0.15, 0.15, 0.15};
constexpr double kTick = 3.5, kGap = 3, kLineHeight = 13;

double widestLabel(const std::vector<Tick>& ticks, const Typesetter& typesetter);
// Cut to one line.
std::string fitted(const std::string& text, Font font, double width, const Typesetter& typesetter);

class Legend {
 public:
  Legend(const Figure& figure, const Typesetter& typesetter);

  // A short one beside a colour bar would waste the page's width, so it is one row below the panels.
  bool isARow() const { return isARow_; }
  double width() const;
  double height() const;
  void draw(Canvas& canvas, Point corner) const;

 private:
  double widthOf(const LegendEntry& entry) const;

  const Typesetter& typesetter_;
  std::vector<LegendEntry> entries_;
  bool isARow_;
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
