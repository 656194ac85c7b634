// --summary: a row of statistics for each column, and the count of each status.
#include <fmt/format.h>

#include "host/reduce/reducer.hpp"

namespace thetasweep::reduce {
namespace {

class Summary : public Reducer {
 public:
  Summary(const Plan& plan, const io::Schema& schema, Batch& batch) {
    using From = backend::PackedField::From;
    const auto window = onlyWindowOf(plan, batch);
    for (const std::size_t c : schema.places()) {
      const Column& column = schema.table.columns[c];
      const From from = fieldOf(plan, c, column.type).from;
      if (from == From::savedTime || io::isText(column)) continue;
      const std::vector<Index> sources = sourcesOfColumn(plan, c, window.get());
      batch.summarized.insert(batch.summarized.end(), sources.begin(), sources.end());
      names_.resize(batch.summarized.size(), column.name);
      for (std::size_t i = 0; window && i < sources.size(); ++i)
        times_.push_back(from == From::savedRow ? window->times[i] : NAN);
    }
    moments_.resize(names_.size());
    batch.shape.wantsRows = false;
  }

  Columns merge(Index /*first*/, Index /*count*/, const std::vector<backend::Moments>& partials) override {
    for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i] = moments_[i] + partials[i];
    return {};
  }

  Table finish(const engine::Tally& tally) const override {
    Table table{{{"column", Column::Type::text}}, {}, {}};
    std::ranges::copy(columnsOfStatistics(), std::back_inserter(table.columns));
    const auto addRow = [&](std::string name, const std::array<double, 5>& statistics) {
      Column& names = table.columns[0];
      names.values.push_back(static_cast<double>(names.labels.size()));
      names.labels.push_back(std::move(name));
      for (std::size_t i = 0; i < statistics.size(); ++i) table.columns[i + 1].values.push_back(statistics.at(i));
    };
    for (std::size_t i = 0; i < names_.size(); ++i) addRow(names_[i], statisticsOf(moments_[i]));
    for (int status = 0; status < kStatusCount; ++status) {
      const auto count = static_cast<double>(tally.counts.at(status));
      if (count > 0 || status == kernel::numberOf(Status::ok))
        addRow(fmt::format("status:{}", kStatuses.at(status).name), {count, NAN, NAN, NAN, NAN});
    }
    if (!times_.empty()) {
      Column time{"t", Column::Type::real, times_};
      time.values.resize(table.rows(), NAN);
      table.columns.insert(table.columns.begin() + 1, std::move(time));
    }
    return table;
  }

 private:
  std::vector<std::string> names_;
  std::vector<double> times_;  // empty without saved times
};

}  // namespace

std::unique_ptr<Reducer> summary(const Plan& plan, const io::Schema& rows, Batch& batch) {
  return std::make_unique<Summary>(plan, rows, batch);
}

}  // namespace thetasweep::reduce
