#include "host/reduce/reducer.hpp"

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::reduce {
namespace {

using backend::Moments;
using backend::TwoDoubles;

TwoDoubles operator*(TwoDoubles a, TwoDoubles b) {
  const double product = a.high * b.high;
  return TwoDoubles{product, 0} + TwoDoubles{std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high), 0};
}

TwoDoubles operator/(TwoDoubles a, double b) {
  const double quotient = a.high / b;
  return TwoDoubles{quotient, 0} + TwoDoubles{(std::fma(-quotient, b, a.high) + a.low) / b, 0};
}

// What the order of summation can change lies far below this grid.
double onGrid(double value, int exponent) {
  return std::ldexp(std::nearbyint(std::ldexp(value, -exponent)), exponent) + 0.0;
}

}  // namespace

std::array<Column, 5> columnsOfStatistics() {
  return {{{"count", Column::Type::integer}, {"min"}, {"max"}, {"mean"}, {"deviation"}}};
}

std::array<double, 5> statisticsOf(const Moments& moments) {
  const auto [count, low, high] = moments.extent;
  const auto n = static_cast<double>(count);
  if (count == 0) return {0, NAN, NAN, NAN, NAN};
  if (low == high) return {n, low, high, low, 0};
  const TwoDoubles mean = moments.powers.sum / n;
  const TwoDoubles variance =
      (moments.powers.squares + moments.powers.sum * TwoDoubles{-mean.high, -mean.low}) / (n - 1);
  return {n, low, high, std::ldexp(onGrid(mean.high, -80), moments.exponent),
          std::ldexp(std::sqrt(std::max(onGrid(variance.high, -86), 0.0)), moments.exponent)};
}

std::shared_ptr<const backend::ListedTimes> onlyWindowOf(const Plan& plan, const Batch& batch) {
  if (batch.windows && batch.windows->count() > 1)
    badInput("--summary cannot take {}; save fewer", counted(plan.saveAt->count(), "saved time"));
  return batch.windows ? (*batch.windows)[0] : nullptr;
}

std::vector<Index> sourcesOfColumn(const Plan& plan, std::size_t column, const backend::ListedTimes* window) {
  const backend::PackedField field = fieldOf(plan, column, Column::Type::real);
  if (window == nullptr || field.from != backend::PackedField::From::savedRow) return {field.column};
  std::vector<Index> sources;
  for (const Index row : window->rowOf) sources.push_back(field.column + row * plan.setup->row.at.savedWidth);
  return sources;
}

io::Json Reducer::save() const {
  io::Json saved = io::Json::array();
  for (const auto& [extent, powers, exponent] : moments_) {
    if (extent.count == 0) {
      saved.push_back(nullptr);
    } else {
      saved.push_back({extent.count, extent.low, extent.high, exponent, powers.sum.high, powers.sum.low,
                       powers.squares.high, powers.squares.low});
    }
  }
  return saved;
}

void Reducer::restore(const io::Json& saved) {
  for (std::size_t i = 0; i < moments_.size(); ++i) {
    const io::Json& m = saved.at(i);
    if (!m.is_null()) moments_[i] = {{m.at(0), m.at(1), m.at(2)}, {{m.at(4), m.at(5)}, {m.at(6), m.at(7)}}, m.at(3)};
  }
}

}  // namespace thetasweep::reduce
