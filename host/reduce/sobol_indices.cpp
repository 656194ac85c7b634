// --sobol: each random axis's share of a result's variance.
//
// A sample has the results a and b of two draws of all axes, and for each axis a + d, where only that axis has its
// second draw. With V the variance of all a and b, the first-order index is E[(b - mean) d] / V, after Saltelli, and
// the total one E[d^2] / 2V, after Jansen. Their errors come from leaving out one block of consecutive samples at a
// time, which also suits Sobol points, as each such block is evenly spread.
#include <bit>

#include "host/io/table_builder.hpp"
#include "host/reduce/kinds.hpp"
#include "host/reduce/two_doubles.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::reduce {
namespace {

// Those of a result in a block: first these, and then for each axis the next.
enum Sum { kSamples, kLeftOut, kValues, kSquares, kCommonSums };
enum SumOfAxis { kChange, kProduct, kSquaredChange, kSumsOfAxis };

using Sums = std::vector<TwoDoubles>;

// The first-order and the total one.
std::array<double, 2> indicesOf(const Sums& sums, Index axis) {
  const double samples = sums[kSamples].high;
  const TwoDoubles* own = &sums[kCommonSums + axis * kSumsOfAxis];
  const TwoDoubles mean = sums[kValues] / (2 * samples);
  const double variance = (sums[kSquares] - sums[kValues] * mean).high / (2 * samples - 1);
  // Below these, the variance is rounding, or the squares have lost their digits.
  if (!(variance > 0x1p-100 * mean.high * mean.high && variance > 0x1p-900)) return {NAN, NAN};
  return {(own[kProduct] - mean * own[kChange]).high / samples / variance,
          own[kSquaredChange].high / (2 * samples) / variance};
}

class SobolIndices : public Reducer {
 public:
  explicit SobolIndices(const io::Json& given)
      : axes_(std::ssize(given.at("axes"))),
        cells_(given.at("cells").get<std::vector<Index>>()),
        width_(given.at("width")),
        blockSize_(given.at("block")),
        blocks_((given.at("samples").get<Index>() - 1) / blockSize_ + 1),
        sums_(blocks_ * cells_.size() * sumsPerResult()) {
    layout = given;
  }

  Columns add(const Partial& next) override {
    const std::string_view packed = next.result.packed;
    const Index sampleWidth = (axes_ + 2) * width_;
    const Index held = std::ssize(pending_);
    pending_.resize(held + packed.size() / sizeof(double));
    packed.copy(reinterpret_cast<char*>(pending_.data() + held), packed.size());
    const Index whole = std::ssize(pending_) / sampleWidth;
    for (Index i = 0; i < whole; ++i)
      addSample(&pending_[i * sampleWidth], (next.first / (axes_ + 2) + i) / blockSize_);
    pending_.erase(pending_.begin(), pending_.begin() + whole * sampleWidth);
    return {};
  }

  Table finish(const engine::Tally& /*tally*/) override {
    io::TableBuilder table;
    const io::Json& times = layout.at("times");
    for (Index result = 0; result < std::ssize(cells_); ++result) {
      const Sums all = sumsWithout(result, -1);
      std::vector<Sums> others;
      for (Index block = 0; block < blocks_; ++block) others.push_back(sumsWithout(result, block));
      for (Index axis = 0; axis < axes_; ++axis) {
        table.addRow().text("column", layout.at("names").at(result));
        if (!times.empty()) table.real("t", timeIn(times.at(result)));
        table.text("axis", layout["axes"][axis]);
        putIndices(table, all, others, axis);
      }
    }
    return table.build();
  }

  void remark(const Monitor& monitor) const override {
    for (Index result = 0; result < std::ssize(cells_); ++result) {
      const Sums all = sumsWithout(result, -1);
      if (all[kLeftOut].high == 0) continue;
      return warn(monitor,
                  fmt::format("the indices of {} leave out {} of {}, in which a trajectory failed or a value is not "
                              "finite; that biases them, so narrow the axes or mend the cause",
                              quote(layout["names"][result].get<std::string>()), all[kLeftOut].high,
                              counted(static_cast<Index>(all[kLeftOut].high + all[kSamples].high), "sample")));
    }
  }

  void save(io::StateView& state) const override {
    state.arrays.emplace_back(&sums_[0].high, 2 * sums_.size());
    state.arrays.emplace_back(pending_);
  }

  void merge(io::State& next) override {
    const std::vector<double> more = next.take(2 * sums_.size());
    for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] = sums_[i] + TwoDoubles{more[2 * i], more[2 * i + 1]};
    pending_ = next.take(0, (axes_ + 1) * width_);
  }

 private:
  Index sumsPerResult() const { return kCommonSums + axes_ * kSumsOfAxis; }
  Index placeOf(Index result, Index block) const { return (block * std::ssize(cells_) + result) * sumsPerResult(); }

  // A trajectory's packed rows start with its status.
  void addSample(const double* variants, Index block) {
    bool hasFailed = false;
    for (Index v = 0; v < axes_ + 2; ++v) hasFailed = hasFailed || kernel::isFailure(variants[v * width_]);
    for (Index result = 0; result < std::ssize(cells_); ++result) {
      const auto value = [&](Index variant) { return variants[variant * width_ + cells_[result]]; };
      const auto add = [sums = &sums_[placeOf(result, block)]](Index sum, TwoDoubles term) {
        sums[sum] = sums[sum] + term;
      };
      bool counts = !hasFailed;
      for (Index v = 0; v < axes_ + 2; ++v) counts = counts && std::isfinite(value(v));
      add(counts ? kSamples : kLeftOut, {1});
      if (!counts) continue;
      for (const double drawn : {value(0), value(1)}) {
        add(kValues, {drawn});
        add(kSquares, exactProduct(drawn, drawn));
      }
      for (Index axis = 0; axis < axes_; ++axis) {
        const double change = value(2 + axis) - value(0);
        const Index own = kCommonSums + axis * kSumsOfAxis;
        add(own + kChange, {change});
        add(own + kProduct, exactProduct(value(1), change));
        add(own + kSquaredChange, {change * change});
      }
    }
  }

  Sums sumsWithout(Index result, Index omitted) const {
    Sums total(sumsPerResult());
    for (Index block = 0; block < blocks_; ++block) {
      for (Index i = 0; i < sumsPerResult() && block != omitted; ++i)
        total[i] = total[i] + sums_[placeOf(result, block) + i];
    }
    return total;
  }

  // The jackknife, for blocks of unequal size.
  static void putIndices(io::TableBuilder& table, const Sums& all, const std::vector<Sums>& others, Index axis) {
    constexpr int kGrid = -40;
    for (const std::size_t which : {0, 1}) {
      const double index = indicesOf(all, axis).at(which);
      double squares = 0;
      double blocks = 0;
      for (const Sums& rest : others) {
        const double omitted = all[kSamples].high - rest[kSamples].high;
        if (omitted == 0) continue;
        squares += rest[kSamples].high / omitted * std::pow(indicesOf(rest, axis).at(which) - index, 2);
        ++blocks;
      }
      const std::string name = which == 0 ? "first" : "total";
      table.real(name, onGrid(index, kGrid)).real(name + "_error", onGrid(std::sqrt(squares / blocks), kGrid));
    }
  }

  Index axes_;
  std::vector<Index> cells_;  // of each result, among the packed cells of a trajectory,
  Index width_;               // which are so many
  Index blockSize_, blocks_;
  Sums sums_;
  std::vector<double> pending_;  // the variants of a sample that is not yet whole
};

// The states, aux, features and derived columns, unless others are asked for.
bool isResult(const Request& request, std::size_t column) {
  const program::RowLayout& at = request.plan.setup->row.at;
  const int field = request.rows.fieldOf(column);
  if (field < 0 || field == at.status || request.rows.sourceOf(column).isTime) return false;
  return !request.options.columns.empty() || request.rows.isDerived(column) || (field != at.time && field < at.status);
}

}  // namespace

std::unique_ptr<Reducer> sobolIndices(const Request& request) {
  constexpr Index kLeastBlocks = 16;
  const engine::Plan& plan = request.plan;
  const engine::SweepRows& rows = request.rows;
  const Side sobol{true, "--sobol"};
  refuse(sobol, {!request.options.where.empty(), "--where"},
         "the indices are those of all the samples; narrow the axes");
  refuse(sobol, {request.options.paths.has_value(), "--paths"},
         "the noise is no random axis; leave that out to keep one path");
  refuse(sobol, {plan.section() != nullptr, "--peaks or --section"},
         "the points of two trajectories do not belong together; use --feature");
  io::Json layout{{"samples", request.options.samples.value()}};
  for (std::size_t c = 0; c < plan.space.columns.size(); ++c) {
    const engine::AxisColumn& axis = plan.space.columns[c];
    refuse(sobol, {!axis.values.isRandom() && axis.values.count() > 1, "the axis " + quote(rows.columns()[c].name)},
           "that is not random; make it so, or make a run for each value");
    if (axis.values.isRandom()) layout["axes"].push_back(rows.columns()[c].name);
  }
  std::vector<std::size_t> results = rows.schema.places();
  std::erase_if(results, [&](std::size_t column) { return !isResult(request, column); });
  if (results.empty()) badInput("--columns leaves no result for --sobol; add one");

  const std::vector<double> saved = rows.savedTimes("--sobol");
  const Index fields = 1 + std::ssize(results);
  request.batch.addField({std::ssize(request.batch.axes) + plan.setup->row.at.status}, Column::Type::real);
  layout["times"] = io::Json::array();
  for (const std::size_t column : results) {
    for (Index time = 0; time < (rows.variesInTime(column) ? std::ssize(saved) : 1); ++time) {
      layout["names"].push_back(rows.columns()[column].name);
      layout["cells"].push_back(time * fields + std::ssize(request.batch.fields));
      if (!saved.empty()) layout["times"].push_back(rows.variesInTime(column) ? saved[time] : NAN);
    }
    request.batch.addField(rows.sourceOf(column), Column::Type::real);
  }
  layout["width"] = fields * std::max<Index>(std::ssize(saved), 1);
  layout["block"] = std::bit_floor<std::uint64_t>(std::max<Index>(*request.options.samples / kLeastBlocks, 1));
  return sobolIndices(layout);
}

std::unique_ptr<Reducer> sobolIndices(const io::Json& layout) { return std::make_unique<SobolIndices>(layout); }

}  // namespace thetasweep::reduce
