// From values to positions along an axis, and its round ticks.
#pragma once

#include <string>
#include <vector>

#include "host/figure/figure.hpp"

namespace thetasweep::figure {

struct Tick {
  double value;
  std::string label;  // empty for a minor tick
};

class Ruler {
 public:
  // `data` counts only if the scale has no range. Constant and empty data get a range of their own.
  Ruler(const Scale& scale, std::optional<Range> data);

  // 0 at the low end and 1 at the high one; NaN for what the scale cannot show.
  double fraction(double value) const;
  // With at most `most` labels, but for categories that are few enough to label all.
  std::vector<Tick> ticks(int most) const;
  double span() const { return high_ - low_; }

 private:
  std::vector<Tick> decadeTicks(int most) const;

  bool log_;
  double sign_ = 1;            // of all values on a log scale
  double low_ = 0, high_ = 1;  // logarithms on a log scale
  std::vector<std::string> categories_;
};

struct Rulers {
  Ruler x, y;
};

}  // namespace thetasweep::figure
