// How far the results of some trajectories move from one run of them to another.
#pragma once

#include <span>

#include "host/study/checks/delivery.hpp"
#include "host/study/checks/rerun.hpp"

namespace thetasweep::study {

struct Move {
  double size = 0;  // relative
  int field = 0;
  double time = 0, from = 0, to = 0;
  std::string_view statistic = {};  // such as "the mean of ", if it is one
  std::size_t row = 0;
};

using Group = std::span<const RowsOfLane>;

class Judge {
 public:
  // The rows of the lanes as they were tell how large each result is.
  Judge(const engine::Plan& plan, const Delivery& delivery, const std::vector<Lane>& lanes, Group given);

  double smallestState() const { return smallest_; }
  double sizeOfState(int state) const { return extents_[at_.states + state].size(); }
  const std::string& nameOf(int field) const { return names_[field]; }
  bool isDelivered(int field) const { return isDelivered_[field]; }
  bool hasFailed(const RowsOfLane& rows) const;

  // The largest move of any result that the user gets.
  Move ofValues(const Lane& lane, const RowsOfLane& given, const RowsOfLane& finer) const;
  // The same for the means and deviations over pairs of lanes, where chance does not explain it.
  // A deviation that only chaos has made is held against the mean too.
  Move ofStatistics(const Lane& lane, Group given, Group finer) const;
  // The range of a result over these lanes, in the measure of a move.
  double spreadOf(const Lane& lane, Group rows, std::size_t row, int field) const;

 private:
  // What the trajectories show of the size of a column, from their start on.
  struct Extent {
    double low = 0, high = 0;

    void add(double value);
    double size() const { return std::max(-low, high); }
    // Below this, a value counts as near 0. One that swings passes 0 by chance.
    double floor() const { return (std::min(-low, high) > 0.05 * size() ? 0.2 : 0.01) * size(); }
  };

  template <class Visit>
  void forEachResult(const RowsOfLane& rows, Visit visit) const;
  double rounding() const { return (plan_.setup->single ? 1e-5 : 1e-13) * largest_; }
  double moveOf(const Lane& lane, const std::vector<double>& end, int field, double a, double b,
                double least = 0) const;

  const engine::Plan& plan_;
  const program::RowLayout& at_;
  std::vector<std::string> names_;
  std::vector<bool> isDelivered_, isJudged_;
  std::vector<Extent> extents_;
  std::map<Index, std::vector<double>> starts_;
  double largest_ = 0, smallest_ = 0;
};

}  // namespace thetasweep::study
