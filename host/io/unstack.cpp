#include "host/io/unstack.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <thetasweep/ensemble.hpp>

namespace thetasweep::io {
namespace {

using Cells = std::span<const double>;

bool areSame(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

// Some columns change only every `stride` rows, and repeat after `period`.
struct Rhythm {
  std::size_t stride, period;
  std::vector<std::size_t> columns = {};

  std::size_t size() const { return period / stride; }
};

Rhythm rhythmOf(Cells cells) {
  std::size_t stride = cells.size();
  for (std::size_t row = 1; row < cells.size(); ++row)
    stride = areSame(cells[row], cells[row - 1]) ? stride : std::gcd(stride, row);
  std::size_t period = stride;
  while (cells.size() % period != 0 ||
         !std::equal(cells.begin() + static_cast<std::ptrdiff_t>(period), cells.end(), cells.begin(), areSame))
    period += stride;
  return {stride, period};
}

// The rows of one method.
struct Run {
  std::size_t first, count;

  Cells of(const Column& column) const { return Cells(column.values).subspan(first, count); }
};

std::vector<Run> runsOf(const std::vector<double>& methods) {
  std::vector<Run> runs;
  for (std::size_t row = 0; row < methods.size(); ++row) {
    if (row == 0 || methods[row] != methods[row - 1]) runs.push_back({row, 0});
    ++runs.back().count;
  }
  return runs;
}

// Slowest first. Columns that share a stretch are one table's, and a stretch without any is the step's.
std::vector<Rhythm> dimensionsOf(const Table& flat, std::size_t axisColumns, Run run) {
  std::vector<Rhythm> rhythms;
  for (std::size_t c = 1; c < axisColumns; ++c) {
    Rhythm rhythm = rhythmOf(run.of(flat.columns[c]));
    rhythm.columns = {c};
    if (rhythm.size() > 1) rhythms.push_back(std::move(rhythm));
  }
  std::stable_sort(rhythms.begin(), rhythms.end(),
                   [](const Rhythm& a, const Rhythm& b) { return a.stride < b.stride; });
  std::vector<Rhythm> joined;
  for (Rhythm& rhythm : rhythms) {
    for (; !joined.empty() && rhythm.stride % joined.back().period != 0; joined.pop_back()) {
      rhythm.stride = std::gcd(rhythm.stride, joined.back().stride);
      rhythm.period = std::lcm(rhythm.period, joined.back().period);
      rhythm.columns.insert(rhythm.columns.end(), joined.back().columns.begin(), joined.back().columns.end());
    }
    joined.push_back(std::move(rhythm));
  }
  std::vector<Rhythm> all;
  std::size_t above = run.count;
  for (auto rhythm = joined.rbegin(); rhythm != joined.rend(); above = rhythm++->stride) {
    if (rhythm->period < above) all.push_back({rhythm->period, above});
    all.push_back(*rhythm);
  }
  if (above > 1) all.push_back({1, above});
  return all;
}

class Unstacker {
 public:
  Unstacker(const Table& flat, std::size_t steps)
      : flat_(flat), runs_(runsOf(flat.columns[0].values)), result_{{}, steps, {}, {}} {
    // A method that is listed twice has a run of twice the length.
    widest_ = *std::min_element(runs_.begin(), runs_.end(), [&](Run a, Run b) {
      return std::pair(-varyingIn(a), a.count) < std::pair(-varyingIn(b), b.count);
    });
    dimensions_ = dimensionsOf(flat, steps, widest_);
  }

  std::optional<Unstacked> build() {
    Table& table = result_.table;
    for (const Column& column : flat_.columns) table.columns.push_back({column.name, column.type, {}, column.labels});
    for (const Run run : runs_) {
      std::vector<bool> has{true};
      std::size_t count = 1;
      for (const Rhythm& dimension : dimensions_) {
        has.push_back(dimension.columns.size() != 1 || varies(run, dimension.columns[0]));
        if (has.back()) count *= dimension.size();
      }
      if (run.count % count != 0) return std::nullopt;
      for (std::size_t first = run.first; first < run.first + run.count; first += count) addMethod(first, has);
    }
    table.shape = {std::ssize(result_.has)};
    table.dimensions = {flat_.columns[0].name};
    for (const Rhythm& dimension : dimensions_) {
      std::string name = nameOf(dimension);
      if (std::ranges::count(table.dimensions, name) > 0) name += fmt::format("_{}", table.shape.size());
      table.dimensions.push_back(name);
      table.shape.push_back(static_cast<std::int64_t>(dimension.size()));
    }
    findLadder();
    return std::move(result_);
  }

 private:
  bool varies(Run run, std::size_t column) const { return rhythmOf(run.of(flat_.columns[column])).size() > 1; }

  int varyingIn(Run run) const {
    int count = 0;
    for (std::size_t c = 1; c < result_.axisColumns; ++c) count += varies(run, c) ? 1 : 0;
    return count;
  }

  void addMethod(std::size_t first, const std::vector<bool>& has) {
    result_.has.push_back(has);
    for (std::size_t row = 0; row < widest_.count; ++row) {
      std::size_t own = 0;
      for (std::size_t d = 0; d < dimensions_.size(); ++d) {
        if (has[d + 1]) own = own * dimensions_[d].size() + row % dimensions_[d].period / dimensions_[d].stride;
      }
      for (std::size_t c = 0; c < flat_.columns.size(); ++c)
        result_.table.columns[c].values.push_back(flat_.columns[c].values[first + own]);
      for (std::size_t d = 0; d < dimensions_.size(); ++d) {
        if (has[d + 1]) continue;
        const std::size_t c = dimensions_[d].columns[0];
        result_.table.columns[c].values.back() = flat_.columns[c].values[widest_.first + row];
      }
    }
  }

  std::string nameOf(const Rhythm& dimension) const {
    if (!dimension.columns.empty())
      return dimension.columns.size() == 1 ? flat_.columns[dimension.columns[0]].name : "row";
    for (const std::size_t c : {result_.axisColumns, result_.axisColumns + 1}) {  // steps and dt
      const Rhythm own = rhythmOf(widest_.of(flat_.columns[c]));
      if (own.stride == dimension.stride && own.period == dimension.period) return flat_.columns[c].name;
    }
    return "level";
  }

  void findLadder() {
    const Cells steps = widest_.of(flat_.columns[result_.axisColumns]);
    for (const char* name : {"atol", "rtol", ""}) {
      for (std::size_t d = 0; d < dimensions_.size(); ++d) {
        const Rhythm& dimension = dimensions_[d];
        const auto column = ourColumn(flat_, name);
        if (*name == 0 ? dimension.columns.empty() && steps[0] != steps[dimension.period - dimension.stride]
                       : column && dimension.columns == std::vector{*column})
          result_.ladder = d + 1;
      }
    }
    // Orders without a step to refine are those in a size, which is the last axis.
    const Cells orders = widest_.of(flat_.columns[result_.axisColumns + 3]);
    if (!result_.ladder && std::ranges::any_of(orders, [](double order) { return !std::isnan(order); }))
      result_.ladder = dimensions_.size();
  }

  const Table& flat_;
  std::vector<Run> runs_;
  Run widest_{};
  std::vector<Rhythm> dimensions_;
  Unstacked result_;
};

}  // namespace

std::optional<std::size_t> ourColumn(const Table& table, const std::string& name) {
  for (const std::string& wanted : {"solver_" + name, name}) {
    for (std::size_t c = 0; c < table.columns.size(); ++c) {
      if (table.columns[c].name == wanted) return c;
    }
  }
  return std::nullopt;
}

std::optional<Unstacked> unstacked(const Table& flat) {
  const auto steps = ourColumn(flat, "steps");
  if (flat.rows() == 0 || flat.shape.size() > 1 || ourColumn(flat, "method") != 0 || !steps ||
      ourColumn(flat, "order") != *steps + 3)
    return std::nullopt;
  return Unstacker(flat, *steps).build();
}

}  // namespace thetasweep::io

namespace thetasweep {

Table unstack(const Table& table) {
  std::optional<io::Unstacked> shaped = io::unstacked(table);
  return shaped ? std::move(shaped->table) : Table(table);
}

}  // namespace thetasweep
