// --summary with --paths and other axes: a row of statistics for each of their points, and each saved time.
#include <algorithm>

#include "host/engine/plan/columns.hpp"
#include "host/reduce/reducer.hpp"

namespace thetasweep::reduce {
namespace {

// The counts of steps and the time of the end only if they are asked for, or if events decide that time.
bool isWorthSummarizing(const Plan& plan, int field, bool isAsked) {
  const program::RowLayout& at = plan.setup->row.at;
  if (field < 0 || field == at.status) return false;
  if (field == at.time)
    return !plan.saveAt && (isAsked || std::ranges::any_of(plan.problem.events, &problem::Event::stops));
  return field < at.status || isAsked;
}

// Its moments are those of the point whose paths are coming in, and the last are of its failures.
class PathStatistics : public Reducer {
 public:
  PathStatistics(const Plan& plan, const io::Schema& rows, bool hasChosenColumns, Batch& batch) : space_(plan.space) {
    const auto window = onlyWindowOf(plan, batch);
    const auto axes = std::ssize(space_.columns);
    Table& table = schema_.table = rows.table;
    table.columns.resize(axes - 1);
    table.shape.erase(table.shape.begin() + std::ssize(space_.dimensions) - 1);
    table.dimensions.erase(table.dimensions.begin() + std::ssize(space_.dimensions) - 1);
    if (window) {
      times_ = window->times;
      table.columns.push_back({"t"});
    }
    engine::ColumnNames names = columnNamesOf(plan);
    for (const std::size_t c : rows.places()) {
      if (!isWorthSummarizing(plan, static_cast<int>(static_cast<Index>(c) - axes), hasChosenColumns)) continue;
      const std::vector<Index> sources = sourcesOfColumn(plan, c, window.get());
      results_.push_back({batch.summarized.size(), sources.size() > 1 ? 1U : 0U});
      batch.summarized.insert(batch.summarized.end(), sources.begin(), sources.end());
      for (const Column& statistic : columnsOfStatistics())
        table.columns.push_back({names.ours(rows.table.columns[c].name + "_" + statistic.name), statistic.type});
    }
    batch.summarized.push_back(axes + plan.setup->row.at.status);
    table.columns.push_back({names.ours("failed"), Column::Type::integer});
    table.columns.push_back(io::statusColumn(names.ours("status")));
    moments_.resize(batch.summarized.size());
    batch.shape.wantsRows = false;
    batch.shape.group = space_.paths();
  }

  const io::Schema* streamed() const override { return &schema_; }

  Columns merge(Index first, Index count, const std::vector<backend::Moments>& partials) override {
    Columns columns(schema_.table.columns.size());
    auto next = partials.begin();
    for (Index point = first / space_.paths(); next != partials.end(); ++point) {
      for (backend::Moments& sum : moments_) sum = sum + *next++;
      if ((point + 1) * space_.paths() > first + count) break;
      addRows(point, columns);
      std::ranges::fill(moments_, backend::Moments{});
    }
    return columns;
  }

 private:
  // Where a result's moments are: for the first saved time, and how far on for the next.
  struct Place {
    std::size_t first, stride;
  };

  // The statistics of the paths that are left say little of all, so a point has the status of its failures.
  void addRows(Index point, Columns& columns) const {
    const backend::Extent failures = moments_.back().extent;
    for (std::size_t time = 0; time < std::max<std::size_t>(times_.size(), 1); ++time) {
      auto column = columns.begin();
      const auto put = [&](double value) { (column++)->push_back(value); };
      for (const engine::AxisColumn& axis : std::span(space_.columns).first(space_.columns.size() - 1))
        put(axis.values[space_.pointOf(point * space_.paths(), axis.dimension)]);
      if (!times_.empty()) put(times_[time]);
      for (const Place place : results_)
        std::ranges::for_each(statisticsOf(moments_[place.first + time * place.stride]), put);
      put(static_cast<double>(failures.count));
      put(failures.count > 0 ? failures.low : kernel::numberOf(Status::ok));
    }
  }

  const engine::Space& space_;
  io::Schema schema_;
  std::vector<double> times_;  // empty without saved times
  std::vector<Place> results_;
};

}  // namespace

std::unique_ptr<Reducer> pathStatistics(const Plan& plan, const io::Schema& rows, bool hasChosenColumns, Batch& batch) {
  return std::make_unique<PathStatistics>(plan, rows, hasChosenColumns, batch);
}

}  // namespace thetasweep::reduce
