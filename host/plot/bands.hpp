// The curve of a result's statistics: its mean with a band of one deviation, or a fan of its quantiles.
#pragma once

#include "host/plot/grid.hpp"

namespace thetasweep::plot {

class Bands {
 public:
  // Around this shown column. There are none unless that is a mean.
  Bands(const Grid& grid, std::size_t column);

  // The column of the line: the middle quantile if their number is odd, and else the shown one.
  std::size_t centre() const { return centre_; }
  // Extends them to this row; with `isLost`, by a gap.
  void add(Index row, bool isLost, figure::Curve& curve) const;
  std::vector<figure::LegendEntry> legend(figure::Color color) const;

 private:
  using Quantile = std::pair<double, std::size_t>;

  const Grid& grid_;
  std::size_t centre_;
  bool isOfDeviation_ = false;
  std::vector<Quantile> quantiles_;  // ascending
};

}  // namespace thetasweep::plot
