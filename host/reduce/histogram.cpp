// --histogram: the counts in the bins of one column or two, for each saved time and each point beside the paths.
#include <numeric>

#include "host/readers/constant.hpp"
#include "host/reduce/kinds.hpp"
#include "host/reduce/points.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::reduce {
namespace {

using backend::Binning;

// As NumPy's linspace gives them, to the bit.
std::vector<double> edgesOf(const std::string& what, std::string_view range) {
  const std::vector<std::string_view> parts = split(range, ':');
  const bool isLog = parts.size() == 4 && lower(trim(parts[3])) == "log";
  std::array<double, 3> numbers{};
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const auto number = parts.size() == 3 || isLog ? readers::constantOf(parts[i]) : std::nullopt;
    if (!number) badInput("{}: write NAME=FROM:TO:BINS or NAME=FROM:TO:BINS:log, as in x=0:1:50", what);
    numbers.at(i) = *number;
  }
  const auto [low, high, bins] = numbers;
  if (!(low < high) || !std::isfinite(high - low))
    badInput("{}: the lower end must come first, and the width be finite", what);
  if (isLog && low <= 0) badInput("{}: on a log scale both ends must be positive", what);
  if (bins < 1 || bins > limits::kBins || bins != std::floor(bins))
    badInput("{}: the third part counts the bins, so it must be a whole number from 1 to {}", what, limits::kBins);
  const double start = isLog ? std::log10(low) : low;
  const double step = ((isLog ? std::log10(high) : high) - start) / bins;
  std::vector<double> edges{low};
  for (Index i = 1; i < static_cast<Index>(bins); ++i) {
    const double place = static_cast<double>(i) * step + start;
    edges.push_back(isLog ? std::pow(10.0, place) : place);
  }
  edges.push_back(high);
  if (std::ranges::adjacent_find(edges, std::greater_equal()) != edges.end())
    badInput("{}: the bins are too narrow for their edges to differ; take fewer", what);
  return edges;
}

// Its counts are those of the group that is coming in.
class Histogram : public Reducer {
 public:
  Histogram(const io::Json& given, std::optional<Points> points)
      : points_(std::move(points)),
        edges_(given.at("edges").get<Columns>()),
        times_(given.at("times").get<std::vector<double>>()) {
    layout = given;
    binning_.first.bins = std::ssize(edges_.at(0)) - 1;
    binning_.second.bins = edges_.size() > 1 ? std::ssize(edges_[1]) - 1 : 1;
    binning_.times = given.at("rows");
    binning_.histograms = std::max<Index>(std::ssize(times_), 1);
    counts_.resize(binning_.cellsPerGroup());

    Table& table = schema_.table = points_ ? points_->heads() : Table{};
    const auto addDimension = [&](const std::string& name, std::size_t size) {
      table.columns.push_back({name});
      table.dimensions.push_back(name);
      table.shape.push_back(static_cast<Index>(size));
    };
    auto name = given.at("names").begin();
    if (!times_.empty()) addDimension("t", times_.size());
    for (const std::vector<double>& edges : edges_) {
      addDimension(*name++, edges.size() - 1);
      table.columns.push_back({*name++});
    }
    while (name != given["names"].end()) table.columns.push_back({*name++, Column::Type::integer});
  }

  const io::Schema* streamed() const override { return points_ ? &schema_ : nullptr; }

  Columns add(const Partial& next) override {
    Columns columns(schema_.table.columns.size());
    const backend::Groups groups = points_ ? points_->groupsOf(next) : backend::Groups{next.first, next.count, 0};
    for (Index group = 0; group < groups.count(); ++group) {
      count(next.result.binned, groups, group);
      if (!points_ || !points_->complete(groups, group)) break;
      fillRows(points_->begin(groups, group, binning_.histograms * binning_.bins(), columns));
      leftOut_ = leftOutSoFar();
      std::ranges::fill(counts_, 0);
    }
    return columns;
  }

  Table finish(const engine::Tally& /*tally*/) override {
    Table table = schema_.table;
    Columns columns(table.columns.size());
    fillRows(columns.begin());
    for (std::size_t c = 0; c < columns.size(); ++c) table.columns[c].values = std::move(columns[c]);
    return table;
  }

  void remark(const Monitor& monitor) const override {
    const auto [outside, withoutValue] = leftOutSoFar();
    if (outside > 0)
      note(monitor, fmt::format("the histogram leaves out {} beyond its range", counted(outside, "row")));
    if (withoutValue > 0)
      note(monitor, fmt::format("the histogram leaves out {} with NaN", counted(withoutValue, "row")));
  }

  void save(io::StateView& state) const override {
    state.facts["left_out"] = leftOut_;
    state.arrays.emplace_back(counts_);
  }

  void merge(io::State& next) override {
    for (std::size_t i = 0; i < leftOut_.size(); ++i) leftOut_.at(i) += next.facts.at("left_out").at(i).get<Index>();
    std::ranges::transform(counts_, next.take(counts_.size()), counts_.begin(), std::plus());
  }

 private:
  void count(const std::vector<Index>& binned, const backend::Groups& groups, Index group) {
    const Index start = group * binning_.cellsPerGroup();
    if (binning_.isDense(groups)) {
      for (Index cell = 0; cell < std::ssize(counts_); ++cell)
        counts_[cell] += static_cast<double>(binned[start + cell]);
      return;
    }
    const Index first = groups.startOf(group);
    const Index paths = groups.startOf(group + 1) - first;
    for (Index time = 0; time < binning_.times; ++time) {
      for (const Index cell : std::span(binned).subspan(time * groups.trajectories + first, paths)) {
        if (cell >= 0) ++counts_[cell - start];
      }
    }
  }

  const double* cellsOf(Index histogram) const { return &counts_[histogram * (binning_.bins() + Binning::kRestCount)]; }

  std::array<Index, 2> leftOutSoFar() const {
    std::array<Index, 2> rows = leftOut_;
    for (Index histogram = 0; histogram < binning_.histograms; ++histogram) {
      for (const int rest : {Binning::kOutside, Binning::kWithoutValue})
        rows.at(rest) += static_cast<Index>(cellsOf(histogram)[binning_.bins() + rest]);
    }
    return rows;
  }

  void fillRows(Columns::iterator first) const {
    for (Index histogram = 0; histogram < binning_.histograms; ++histogram) {
      const double* cells = cellsOf(histogram);
      const double failed = cells[binning_.bins() + Binning::kFailed] * static_cast<double>(binning_.histograms) /
                            static_cast<double>(binning_.times);
      for (Index bin = 0; bin < binning_.bins(); ++bin) {
        auto column = first;
        const auto put = [&](double value) { (column++)->push_back(value); };
        if (!times_.empty()) put(times_[histogram]);
        for (std::size_t side = 0; side < edges_.size(); ++side) {
          const Index own = side == 0 ? bin / binning_.second.bins : bin % binning_.second.bins;
          put(edges_[side][own]);
          put(edges_[side][own + 1]);
        }
        put(cells[bin]);
        if (points_) put(failed);
      }
    }
  }

  std::optional<Points> points_;
  Columns edges_;
  std::vector<double> times_;  // empty if one histogram has all rows
  Binning binning_;
  std::vector<double> counts_;
  std::array<Index, 2> leftOut_{};  // of the groups before
  io::Schema schema_;
};

}  // namespace

std::unique_ptr<Reducer> histogram(const Request& request) {
  const std::vector<std::string>& arguments = request.options.histogram;
  if (arguments.size() > 2) badInput("--histogram takes one column, or two for a density; for more, make several runs");
  engine::SweepRows& rows = request.rows;
  Binning& binning = request.batch.shape.binning;
  engine::ColumnNames taken = columnNamesOf(request.plan);
  std::vector<std::string> names;
  Columns edges;
  bool varies = false;
  // Orbits have no times in common.
  bool poolsTimes = request.plan.section() != nullptr || request.plan.last;
  for (const std::string& argument : arguments) {
    const std::string what = "--histogram " + quote(argument);
    const std::size_t equals = argument.find('=');
    const std::vector<double>& own =
        edges.emplace_back(edgesOf(what, equals == argument.npos ? "" : argument.substr(equals + 1)));
    const std::size_t column = rows.read(what, std::string(trim(argument.substr(0, equals))));
    const backend::Source source = rows.sourceOf(column);
    if (source.column == binning.first.source.column)
      badInput("{}: that column has its bins already; name another", what);
    (edges.size() == 1 ? binning.first : binning.second) = {source, std::ssize(request.batch.edges),
                                                            std::ssize(own) - 1};
    request.batch.edges.insert(request.batch.edges.end(), own.begin(), own.end());
    for (const char* end : {"_from", "_to"}) names.push_back(taken.ours(rows.columns()[column].name + end));
    varies = varies || rows.variesInTime(column);
    poolsTimes = poolsTimes || source.isTime;
  }
  std::vector<double> times = rows.savedTimes("--histogram");
  binning.times = varies ? std::ssize(times) : 1;
  if (!varies || poolsTimes) times.clear();
  binning.histograms = std::max<Index>(std::ssize(times), 1);
  if (binning.bins() > limits::kBins / binning.histograms)
    badInput("--histogram is limited to {}, over both columns and all saved times; take fewer",
             counted(limits::kBins, "bin"));

  std::optional<Points> points;
  if (isByPoint(request.plan, request.options)) points.emplace(request);
  names.push_back(points ? taken.ours("count") : "count");
  if (points) names.push_back(taken.ours("failed"));
  const io::Json layout{{"names", names}, {"edges", edges}, {"times", times}, {"rows", binning.times}};
  return std::make_unique<Histogram>(layout, std::move(points));
}

std::unique_ptr<Reducer> histogram(const io::Json& layout) { return std::make_unique<Histogram>(layout, std::nullopt); }

}  // namespace thetasweep::reduce
