// --best: the rows with the smallest values of a column.
#include <numeric>

#include "host/readers/constant.hpp"
#include "host/reduce/kinds.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::reduce {
namespace {

// A candidate is a packed row of doubles, with its key last. Of those with equal keys, the earlier row always comes
// first.
class BestRows : public Reducer {
 public:
  explicit BestRows(const io::Json& given) : wanted_(given.at("rows")), width_(std::ssize(given.at("columns")) + 1) {
    layout = given;
  }

  Columns add(const Partial& next) override {
    std::vector<double> rows(next.result.packed.size() / sizeof(double));
    next.result.packed.copy(reinterpret_cast<char*>(rows.data()), next.result.packed.size());
    consider(rows);
    return {};
  }

  Table finish(const engine::Tally& /*tally*/) override {
    keepBest();
    Table table;
    for (const io::Json& stored : layout.at("columns")) {
      Column& column =
          table.columns.emplace_back(Column{stored.at("name"), stored.at("type"), {}, stored.at("labels")});
      for (Index row = 0; row < count(); ++row)
        column.values.push_back(candidates_[row * width_ + std::ssize(table.columns) - 1]);
    }
    table.dimensions = {layout.at("dimension")};
    return table;
  }

  bool givesRows() const override { return true; }

  void remark(const Monitor& monitor) const override {
    if (count() < wanted_) note(monitor, fmt::format("--best had only {} to choose from", counted(count(), "row")));
  }

  void save(io::StateView& state) const override { state.arrays.emplace_back(candidates_); }
  void merge(io::State& next) override { consider(next.take(0, SIZE_MAX)); }

 private:
  Index count() const { return std::ssize(candidates_) / width_; }
  double keyOf(Index row) const { return candidates_[(row + 1) * width_ - 1]; }

  void consider(const std::vector<double>& rows) {
    for (auto row = rows.begin(); rows.end() - row >= width_; row += width_) {
      if (!worstKept_ || row[width_ - 1] < *worstKept_) candidates_.insert(candidates_.end(), row, row + width_);
    }
    if (count() / 2 >= wanted_) keepBest();
  }

  void keepBest() {
    std::vector<Index> order(count());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index row) { return keyOf(row); });
    order.resize(std::min(count(), wanted_));
    std::vector<double> best;
    for (const Index row : order) std::copy_n(&candidates_[row * width_], width_, std::back_inserter(best));
    candidates_ = std::move(best);
    if (count() == wanted_) worstKept_ = candidates_.back();
  }

  Index wanted_, width_;
  std::vector<double> candidates_;
  std::optional<double> worstKept_;
};

}  // namespace

std::unique_ptr<Reducer> bestRows(const Request& request) {
  const std::string what = "--best " + quote(request.options.best);
  const std::vector<std::string_view> parts = split(request.options.best, ':');
  const double asked = parts.size() == 2 ? readers::constantOf(parts[1]).value_or(0) : 0;
  if (asked < 1 || asked != std::floor(asked))
    badInput("{}: write NAME:K with a whole number of rows, as in misfit:10", what);
  const std::string name(trim(parts[0]));
  if (name.starts_with('-'))
    badInput("{}: for the largest, add a column such as --derive negated={}, and name that", what, printable(name));
  engine::SweepRows& rows = request.rows;
  const backend::Source key = rows.sourceOf(rows.read(what, name));
  rows.savedTimes("--best");

  io::Json layout{{"rows", static_cast<Index>(std::min<double>(asked, limits::kRows))},
                  {"dimension", columnNamesOf(request.plan).ours("row")}};
  for (const std::size_t c : rows.schema.places()) {
    const Column& column = rows.columns()[c];
    layout["columns"].push_back({{"name", column.name}, {"type", column.type}, {"labels", column.labels}});
    request.batch.addField(rows.sourceOf(c), Column::Type::real);
  }
  request.batch.addField(key, Column::Type::real);
  const Index count = std::min(layout["rows"].get<Index>(), rows.schema.rows());
  if (const Index most = limits::kBestBytes / request.batch.packedBytes(); count > most)
    badInput("{}: it can keep {} of this width; take fewer, or use --where", what, counted(most, "row"));
  request.batch.shape.choice = {key, count};
  return bestRows(layout);
}

std::unique_ptr<Reducer> bestRows(const io::Json& layout) { return std::make_unique<BestRows>(layout); }

}  // namespace thetasweep::reduce
