#include "host/study/checks/judge.hpp"

#include <numeric>

#include "host/engine/plan/columns.hpp"

namespace thetasweep::study {
namespace {

using program::Compared;

struct Moments {
  double mean = 0, variance = 0;

  explicit Moments(const std::vector<double>& values) {
    const auto count = static_cast<double>(values.size());
    mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    for (const double value : values) variance += (value - mean) * (value - mean) / count;
  }
};

// Whether the mean of some differences is not 0. A run has hundreds of such tests.
bool isBeyondChance(const std::vector<double>& differences) {
  constexpr double kStandardErrors = 5;
  const Moments moments(differences);
  return std::abs(moments.mean) >
         kStandardErrors * std::sqrt(moments.variance / static_cast<double>(differences.size()));
}

}  // namespace

void Judge::Extent::add(double value) {
  if (!std::isfinite(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

Judge::Judge(const engine::Plan& plan, const Delivery& delivery, const std::vector<Lane>& lanes, Group given)
    : plan_(plan), at_(plan.setup->row.at), extents_(at_.status) {
  const Table table = sweepSchema(plan).table;
  for (int field = 0; field < at_.status; ++field) {
    const std::string& name = names_.emplace_back(table.columns[plan.space.columns.size() + field].name);
    const Compared compared = plan.setup->row.compared[field];
    isDelivered_.push_back(std::ranges::count(delivery.columns, name) > 0);
    isJudged_.push_back(isDelivered_.back() && compared != Compared::never && compared != Compared::asSlope &&
                        std::ranges::count(plan.setup->observed.errorFields, field) == 0);
  }
  if (plan.setup->observed.steady) isJudged_[at_.time] = false;  // when it is noticed depends on the steps

  for (std::size_t i = 0; i < lanes.size(); ++i) {
    const auto [start, isNew] = starts_.try_emplace(lanes[i].trajectory);
    if (isNew) start->second = plan.space.startOf(plan.problem, plan.settings.t0, lanes[i].trajectory).states;
    for (int field = at_.states; field < at_.auxes; ++field) extents_[field].add(start->second[field - at_.states]);
    for (const std::vector<double>& row : hasFailed(given[i]) ? RowsOfLane{} : given[i]) {
      for (int field = 0; field < std::min<int>(at_.status, std::ssize(row)); ++field) extents_[field].add(row[field]);
    }
  }
  for (int field = at_.states; field < at_.auxes; ++field) largest_ = std::max(largest_, extents_[field].size());
  smallest_ = largest_ > 0 ? largest_ : 1;
  for (int field = at_.states; field < at_.auxes; ++field) {
    if (extents_[field].size() > rounding()) smallest_ = std::min(smallest_, extents_[field].size());
  }
}

bool Judge::hasFailed(const RowsOfLane& rows) const { return kernel::isFailure(rows[0][at_.status]); }

// With saved times, the states at the end are no result.
template <class Visit>
void Judge::forEachResult(const RowsOfLane& rows, Visit visit) const {
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (int field = row == 0 && plan_.saveAt ? at_.observers : 0; field < (row == 0 ? at_.status : at_.observers);
         ++field) {
      if (isJudged_[field]) visit(row, field);
    }
  }
}

// NaN where either value is. Nothing is measured against less than `least`.
double Judge::moveOf(const Lane& lane, const std::vector<double>& end, int field, double a, double b,
                     double least) const {
  const double t0 = plan_.settings.t0;
  if (std::isinf(a) || std::isinf(b)) return std::islessgreater(a, b) ? 1 : 0;
  if (field == at_.time) return std::abs(a - b) / std::abs(a - t0);
  const Compared compared = plan_.setup->row.compared[field];
  if (compared == Compared::asCount && std::abs(a - b) <= 1) return 0;
  least = std::max(least, extents_[field].floor());
  if (compared == Compared::asExponent)
    least = std::max(least, 200 / std::abs(end[at_.time] - t0 - plan_.settings.after));
  if (field >= at_.observers) {
    least = std::max(least, 0.01 * smallest_);
  } else if (field >= at_.auxes) {
    least = std::max(least, 0.01 * largest_);  // an aux may be a residual, which is all error
  } else if (starts_.at(lane.trajectory)[field - at_.states] == 0) {
    const double atol = plan_.adaptive ? absoluteTolerance(plan_.space, lane.trajectory) : 0;
    if (std::abs(a) < 10 * atol && std::abs(b) < 0.1 * std::abs(a)) return 0;  // what atol leaves of a 0
    least = std::max(least, 1000 * rounding());
  }
  return std::abs(a - b) / std::max({std::abs(a), std::abs(b), least});
}

Move Judge::ofValues(const Lane& lane, const RowsOfLane& given, const RowsOfLane& finer) const {
  Move largest;
  if (hasFailed(given) || hasFailed(finer)) return largest;
  forEachResult(given, [&](std::size_t row, int field) {
    const double size = moveOf(lane, given[0], field, given[row][field], finer[row][field]);
    if (size > largest.size)
      largest = {size, field, given[row][at_.time], given[row][field], finer[row][field], "", row};
  });
  return largest;
}

Move Judge::ofStatistics(const Lane& lane, Group given, Group finer) const {
  constexpr std::size_t kFewestPairs = 8;
  Move largest;
  forEachResult(given[0], [&](std::size_t row, int field) {
    std::vector<double> a, b;
    for (std::size_t i = 0; i < given.size(); ++i) {
      if (hasFailed(given[i]) || hasFailed(finer[i]) || !std::isfinite(given[i][row][field] + finer[i][row][field]))
        continue;
      a.push_back(given[i][row][field]);
      b.push_back(finer[i][row][field]);
    }
    if (a.size() < kFewestPairs) return;
    const Moments ofA(a), ofB(b);
    const auto consider = [&](std::string_view statistic, double from, double to, double least, auto term) {
      std::vector<double> differences;
      for (std::size_t i = 0; i < a.size(); ++i)
        differences.push_back(term(a[i] - ofA.mean, from) - term(b[i] - ofB.mean, to));
      const double size = moveOf(lane, given[0][0], field, from, to, least);
      if (size > largest.size && isBeyondChance(differences))
        largest = {size, field, given[0][row][at_.time], from, to, statistic, row};
    };
    consider("the mean of ", ofA.mean, ofB.mean, std::sqrt(ofA.variance),
             [](double off, double mean) { return mean + off; });
    if (field != at_.time && (row == 0 || plan_.setup->noise.isWhite))  // under chaos, saved rows are pooled
      consider("the deviation of ", std::sqrt(ofA.variance), std::sqrt(ofB.variance),
               plan_.setup->noise.isWhite ? 0 : std::abs(ofA.mean),
               [](double off, double /*deviation*/) { return std::abs(off); });
  });
  return largest;
}

double Judge::spreadOf(const Lane& lane, Group rows, std::size_t row, int field) const {
  double low = INFINITY;
  double high = -INFINITY;
  for (const RowsOfLane& each : rows) {
    if (hasFailed(each)) continue;
    low = std::fmin(low, each[row][field]);
    high = std::fmax(high, each[row][field]);
  }
  return low < high ? moveOf(lane, rows[0][0], field, low, high) : 0;
}

}  // namespace thetasweep::study
