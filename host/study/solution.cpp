#include "host/study/solution.hpp"

#include <algorithm>

#include "kernels/step_count.hpp"

namespace thetasweep::study {
namespace {

constexpr Index kWindowValues = Index{1} << 18;
constexpr Index kGpuWindowValues = Index{4} << 20;
constexpr Index kSmoothCurvePoints = 400;

void addSavedRow(Solution::Columns& columns, double t, const double* values) {
  columns[0].push_back(t);
  for (std::size_t place = 1; place < columns.size(); ++place) columns[place].push_back(values[place]);
}

}  // namespace

Solution::Solution(const engine::Plan& plan, const Monitor& monitor)
    : plan_(plan),
      at_(plan.setup->row.at),
      monitor_(monitor),
      section_(plan.section()),
      executor_(executorOf(plan, monitor)) {
  if (!plan.saveAt) {
    sizeWindows();
    return;
  }
  engine::Batch batch = batchOf(plan);
  windows_ = batch.windows->count();
  job_.emplace(executor_, std::move(batch), monitor);
  first_ = run({.window = 0});
  if (section_ != nullptr && !plan.last && std::ssize(first_[0]) == plan.saveAt->count())
    warn(monitor, fmt::format("beside --save-at, only the last {} points are kept; --last keeps more",
                              plan.settings.keptPoints));
}

// Fixed steps give a row each. Adaptive ones are few and long, so the interpolant fills them in.
void Solution::sizeWindows() {
  if (!plan_.adaptive) stepsPerRow_ = static_cast<Index>(std::clamp(plan_.problem.defaults.stepsPerRow, 1.0, 1e7));
  const int order = plan_.setup->order;
  const bool fillsIn = plan_.adaptive && section_ == nullptr;
  int parts = !fillsIn || order <= 2 ? 1 : order <= 6 ? 4 : 8;
  saveSteps(parts, kWindowValues / at_.savedWidth);
  first_ = run({.window = 0});
  const Index steps = std::max<Index>(this->steps(), 1);
  if (fillsIn && steps * parts < kSmoothCurvePoints) {
    parts = static_cast<int>((kSmoothCurvePoints + steps - 1) / steps);
    saveSteps(parts, windowRows_);
    first_ = run({.window = 0});
  }
  const Index rows = savedCount();
  if (rows > windowRows_ && job_->usesGpu()) {
    saveSteps(parts, std::min(rows, kGpuWindowValues / at_.savedWidth));
    first_ = run({.window = 0});
  }
  savedRows_ = rows;
  windows_ = (rows - 1) / windowRows_ + 1;
}

void Solution::saveSteps(int parts, Index windowRows) {
  engine::Batch batch = batchOf(plan_);
  batch.shape.ensemble.saveEvery = stepsPerRow_;
  batch.shape.ensemble.saveParts = parts;
  batch.shape.savedRows = windowRows_ = std::max<Index>(windowRows, 1);
  job_.emplace(executor_, std::move(batch), monitor_);
}

Index Solution::countRows(bool reachedOnly) {
  const bool succeeded = status() == kernel::numberOf(Status::ok);
  if (plan_.saveAt && section_ == nullptr && (!reachedOnly || succeeded)) return plan_.saveAt->count();
  if (windows_ > 1 && succeeded && section_ == nullptr && stepsPerRow_ == 1 && plan_.problem.defaults.transient <= 0)
    return savedRows_;
  Index rows = 0;
  forEachWindow(reachedOnly, [&](const Columns& columns) { rows += std::ssize(columns[0]); });
  return rows;
}

void Solution::forEachWindow(bool reachedOnly, const Visit& visit) {
  if (section_ == nullptr) return forEachSaved(reachedOnly, visit);
  const Index dropped = section_->givesPeriods ? 1 : 0;
  Index skipped = std::max(savedRows_ - plan_.last.value_or(savedRows_), dropped);
  double previous = NAN;
  forEachSaved(reachedOnly, [&](Columns columns) {
    for (double& t : columns[0]) {
      const double interval = t - previous;
      previous = t;
      if (section_->givesPeriods) t = interval;
    }
    const Index here = std::min(skipped, std::ssize(columns[0]));
    for (std::vector<double>& column : columns) column.erase(column.begin(), column.begin() + here);
    skipped -= here;
    visit(std::move(columns));
  });
}

void Solution::forEachSaved(bool reachedOnly, const Visit& visit) {
  if (windows_ > 1 && !plan_.saveAt && !job_->usesGpu()) {
    Columns last = run({.drain = [&](const double* saved) { visit(takeSteps(saved, windowRows_)); }});
    addEnd(last);
    return visit(std::move(last));
  }
  for (Index window = 0; window < windows_; ++window) {
    Columns columns = window == 0 ? first_ : run({.window = window});
    if (plan_.saveAt && reachedOnly) dropUnreached(columns);
    if (!plan_.saveAt && window + 1 == windows_) addEnd(columns);
    visit(std::move(columns));
  }
}

// With one trajectory, the fields of a row lie side by side.
Solution::Columns Solution::run(const engine::Part& part) {
  Columns columns;
  const auto take = [&](const engine::Rows& rows) {
    final_.assign(rows.result(0), rows.result(at_.width));
    if (rows.window) columns = takeListed(rows);
    if (!rows.window)
      columns =
          takeSteps(rows.saved(0, 0), std::min(savedCount() - part.window.value_or(0) * windowRows_, windowRows_));
    return [] {};
  };
  job_->run(take, part);
  return columns;
}

Solution::Columns Solution::takeListed(const engine::Rows& rows) const {
  const std::vector<double>& times = rows.window->times;
  Columns columns(at_.savedWidth);
  for (std::vector<double>& column : columns) column.reserve(times.size());
  if (section_ == nullptr) {
    for (Index k = 0; k < std::ssize(times); ++k) addSavedRow(columns, times[k], rows.saved(k, 0));
    return columns;
  }
  // Poincare points take their places among the listed times.
  std::vector<std::pair<double, Index>> order;
  for (Index k = 0; k < std::ssize(times); ++k) {
    if (const double t = std::isinf(times[k]) ? *rows.saved(k, 0) : times[k]; !std::isnan(t)) order.emplace_back(t, k);
  }
  std::ranges::stable_sort(order, {}, [&](const auto& row) { return std::abs(row.first - plan_.settings.t0); });
  for (const auto& [t, k] : order) addSavedRow(columns, t, rows.saved(k, 0));
  return columns;
}

Solution::Columns Solution::takeSteps(const double* saved, Index count) const {
  const double transient = section_ == nullptr ? plan_.problem.defaults.transient : 0;
  Columns columns(at_.savedWidth);
  for (std::vector<double>& column : columns) column.reserve(count + 1);
  for (const double* row = saved; row < saved + count * at_.savedWidth; row += at_.savedWidth) {
    const double t = timeOf(row[0]);
    if (std::abs(t) >= transient * (1 - 0x1p-50)) addSavedRow(columns, t, row);
  }
  return columns;
}

// The end is always a row, whatever `nout` and `trans` say.
void Solution::addEnd(Columns& columns) const {
  if (section_ != nullptr || (!columns[0].empty() && columns[0].back() == endTime())) return;
  for (std::size_t place = 0; place < columns.size(); ++place)
    columns[place].push_back(final_[plan_.setup->row.savedFields[place]]);
}

void Solution::dropUnreached(Columns& columns) const {
  if (!kernel::isFailure(status())) return;
  const double t0 = plan_.settings.t0;
  const auto isReached = [&](double time) { return std::abs(time - t0) <= std::abs(endTime() - t0); };
  const auto reached = std::partition_point(columns[0].begin(), columns[0].end(), isReached) - columns[0].begin();
  for (std::vector<double>& column : columns) column.resize(reached);
}

// The time of a row as exactly as it is known: an f32 kernel holds only a rounded one.
double Solution::timeOf(double elapsed) const {
  const double t0 = plan_.settings.t0;
  const auto same = [&](double other) {
    return plan_.setup->single ? static_cast<float>(other) == static_cast<float>(elapsed) : other == elapsed;
  };
  if (same(endTime() - t0) || t0 + elapsed == endTime()) return endTime();
  if (!plan_.grid.empty()) {
    const double sign = plan_.grid.back() < t0 ? -1 : 1;
    const auto point = std::partition_point(plan_.grid.begin(), plan_.grid.end() - 1, [&](double t) {
      return sign * (t - t0) < sign * elapsed && !same(t - t0);
    });
    return same(*point - t0) ? *point : t0 + elapsed;
  }
  if (plan_.adaptive || !plan_.setup->single) return t0 + elapsed;
  const engine::Space& space = plan_.space;
  const double h =
      kernel::countSteps(t0, space.low(kernel::kTEnd), space.low(kernel::kDt), space.low(kernel::kSteps)).size;
  const double onMesh = std::round(elapsed / h) * h;
  return t0 + (std::abs(onMesh - elapsed) <= 0x1p-22 * std::abs(elapsed) ? onMesh : elapsed);
}

}  // namespace thetasweep::study
