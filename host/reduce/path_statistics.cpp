// --summary with --paths and other axes: a row of statistics for each of their points, and each saved time.
#include <algorithm>

#include "host/reduce/kinds.hpp"
#include "host/reduce/points.hpp"
#include "host/reduce/statistics.hpp"

namespace thetasweep::reduce {
namespace {

// The counts of steps and the time of the end only if they are asked for, or if events decide that time.
bool isWorthSummarizing(const Request& request, std::size_t column) {
  const engine::Plan& plan = request.plan;
  const program::RowLayout& at = plan.setup->row.at;
  const bool isAsked = !request.options.columns.empty() || request.rows.isDerived(column);
  const int field = request.rows.fieldOf(column);
  if (field < 0 || field == at.status) return false;
  if (field == at.time)
    return !plan.saveAt && (isAsked || std::ranges::any_of(plan.problem.events, &problem::Event::stops));
  return field < at.status || isAsked;
}

// Its statistics are those of the point whose paths are coming in, and the last segment has that point's failures.
class PathStatistics : public Reducer {
 public:
  explicit PathStatistics(const Request& request)
      : points_(request),
        times_(request.rows.savedTimes("--summary")),
        results_(resultsOf(request)),
        statistics_(Statistics::layoutFor(request, request.plan.space.paths()), request.plan.setup->compute.threads, 1),
        width_(statistics_.columns().size()) {
    request.batch.summarized.push_back({std::ssize(request.batch.axes) + request.plan.setup->row.at.status});
    Table& table = schema_.table = points_.heads();
    if (!times_.empty()) {
      table.columns.push_back({"t"});
      table.shape.push_back(std::ssize(times_));
      table.dimensions.emplace_back("t");
    }
    engine::ColumnNames names = columnNamesOf(request.plan);
    for (const Place& result : results_) {
      for (const Column& statistic : statistics_.columns())
        table.columns.push_back({names.ours(result.name + "_" + statistic.name), statistic.type});
    }
    if (const Column* error = statistics_.columnOfRankError()) table.columns.push_back({names.ours(error->name)});
    table.columns.push_back({names.ours("failed"), Column::Type::integer});
    table.columns.push_back(io::statusColumn(names.ours("status")));
  }

  const io::Schema* streamed() const override { return &schema_; }

  Columns add(const Partial& next) override {
    Columns columns(schema_.table.columns.size());
    const backend::Groups groups = points_.groupsOf(next);
    for (Index group = 0; group < groups.count(); ++group) {
      statistics_.add(next, groups, group);
      if (!points_.complete(groups, group)) break;
      fillRows(points_.begin(groups, group, rowsOfPoint(), columns));
      statistics_.clear();
    }
    return columns;
  }

  void remark(const Monitor& monitor) const override { statistics_.remark(monitor); }
  void save(io::StateView& state) const override { statistics_.save(state); }
  void merge(io::State& next) override { statistics_.merge(next); }

 private:
  // A result's segments: for the first saved time, and how far on for the next.
  struct Place {
    std::string name;
    std::size_t first, stride;
  };

  static std::vector<Place> resultsOf(const Request& request) {
    std::vector<Place> results;
    for (const std::size_t c : request.rows.schema.places()) {
      if (!isWorthSummarizing(request, c)) continue;
      results.push_back(
          {request.rows.columns()[c].name, request.batch.summarized.size(), request.rows.variesInTime(c) ? 1U : 0U});
      std::ranges::copy(request.rows.segmentsOf(c), std::back_inserter(request.batch.summarized));
    }
    return results;
  }

  Index rowsOfPoint() const { return std::max<Index>(std::ssize(times_), 1); }

  // The statistics of the paths that are left say little of all, so a point has the status of its failures.
  void fillRows(Columns::iterator first) {
    const std::vector<double> values = statistics_.finish();
    const backend::Extent failures = statistics_.lastExtent();
    for (Index time = 0; time < rowsOfPoint(); ++time) {
      auto column = first;
      const auto put = [&](double value) { (column++)->push_back(value); };
      if (!times_.empty()) put(times_[time]);
      for (const Place& place : results_)
        std::ranges::for_each(std::span(values).subspan((place.first + time * place.stride) * width_, width_), put);
      if (statistics_.columnOfRankError() != nullptr) put(kRankError);
      put(static_cast<double>(failures.count));
      put(failures.count > 0 ? failures.low : kernel::numberOf(Status::ok));
    }
  }

  Points points_;
  std::vector<double> times_;  // empty without saved times
  std::vector<Place> results_;
  Statistics statistics_;
  std::size_t width_;
  io::Schema schema_;
};

}  // namespace

std::unique_ptr<Reducer> pathStatistics(const Request& request) { return std::make_unique<PathStatistics>(request); }

}  // namespace thetasweep::reduce
