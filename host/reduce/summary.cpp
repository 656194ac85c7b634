// --summary: a row of statistics for each column, and the count of each status.
#include <fmt/format.h>

#include "host/io/table_builder.hpp"
#include "host/reduce/kinds.hpp"
#include "host/reduce/statistics.hpp"

namespace thetasweep::reduce {
namespace {

class Summary : public Reducer {
 public:
  Summary(const io::Json& given, int threads) : statistics_(given, threads) { layout = given; }

  Columns add(const Partial& next) override {
    statistics_.add(next, {next.first, next.count, 0}, 0);
    return {};
  }

  Table finish(const engine::Tally& tally) override {
    const std::vector<Column> columns = statistics_.columns();
    const io::Json& times = layout.at("times");
    io::TableBuilder table;
    const auto addRow = [&](const std::string& name, double time, std::span<const double> values) {
      table.addRow().text("column", name);
      if (!times.empty()) table.real("t", time);
      for (std::size_t i = 0; i < columns.size(); ++i) table.put(columns[i], i < values.size() ? values[i] : NAN);
    };
    const std::vector<double> values = statistics_.finish();
    for (std::size_t i = 0; i < values.size() / columns.size(); ++i) {
      addRow(layout.at("names").at(i), times.empty() ? NAN : timeIn(times.at(i)),
             std::span(values).subspan(i * columns.size()));
      if (const Column* error = statistics_.columnOfRankError()) table.put(*error, kRankError);
    }
    for (int status = 0; status < kStatusCount; ++status) {
      const auto count = static_cast<double>(tally.counts.at(status));
      if (count > 0 || status == kernel::numberOf(Status::ok))
        addRow(fmt::format("status:{}", kStatuses.at(status).name), NAN, {&count, 1});
    }
    return table.build();
  }

  void remark(const Monitor& monitor) const override { statistics_.remark(monitor); }
  void save(io::StateView& state) const override { statistics_.save(state); }
  void merge(io::State& next) override { statistics_.merge(next); }

 private:
  Statistics statistics_;
};

}  // namespace

std::unique_ptr<Reducer> summary(const Request& request) {
  if (isByPoint(request.plan, request.options)) return pathStatistics(request);
  const engine::SweepRows& rows = request.rows;
  const std::vector<double> saved = rows.savedTimes("--summary");
  std::vector<std::string> names;
  std::vector<double> times;
  for (const std::size_t c : rows.schema.places()) {
    if (rows.sourceOf(c).isTime || io::isText(rows.columns()[c])) continue;
    std::ranges::copy(rows.segmentsOf(c), std::back_inserter(request.batch.summarized));
    names.resize(request.batch.summarized.size(), rows.columns()[c].name);
    if (rows.variesInTime(c)) times.insert(times.end(), saved.begin(), saved.end());
    if (!saved.empty()) times.resize(names.size(), NAN);
  }
  io::Json layout = Statistics::layoutFor(request, request.plan.space.size);
  layout.update({{"names", names}, {"times", times}});
  return std::make_unique<Summary>(layout, request.plan.setup->compute.threads);
}

std::unique_ptr<Reducer> summary(const io::Json& layout) { return std::make_unique<Summary>(layout, 0); }

}  // namespace thetasweep::reduce
