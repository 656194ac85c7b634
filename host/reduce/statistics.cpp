#include "host/reduce/statistics.hpp"

#include "host/reduce/two_doubles.hpp"
#include "host/support/fail.hpp"

namespace thetasweep::reduce {
namespace {

using backend::Moments;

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

void checkProbabilities(const std::vector<double>& probabilities) {
  std::set<double> seen;
  for (const double probability : probabilities) {
    if (!(probability >= 0 && probability <= 1))
      badInput("--quantiles must lie from 0 to 1, as in 0.05,0.5,0.95; {} does not", probability);
    if (!seen.insert(probability).second) badInput("--quantiles has {} twice; leave one out", probability);
  }
}

}  // namespace

io::Json Statistics::layoutFor(const Request& request, Index span) {
  engine::Batch& batch = request.batch;
  batch.probabilities = request.options.quantiles;
  checkProbabilities(batch.probabilities);
  backend::Ranking& ranking = batch.shape.ranking;
  if (!batch.probabilities.empty() && !batch.summarized.empty()) {
    ranking = rankingFor(std::ssize(batch.summarized), span, std::ssize(batch.probabilities));
    batch.shape.prefersOneChunk = request.plan.isBriefOnGpu;
  }
  return {{"segments", batch.summarized.size()},
          {"probabilities", batch.probabilities},
          {"ranking", {ranking.segments, ranking.span, ranking.leaf, ranking.picks}}};
}

Statistics::Statistics(const io::Json& layout, int threads, std::size_t moreSegments)
    : probabilities_(layout.at("probabilities").get<std::vector<double>>()),
      ranking_{layout.at("ranking").at(0), layout["ranking"].at(1), layout["ranking"].at(2), layout["ranking"].at(3)},
      segments_(layout.at("segments")),
      moments_(segments_ + moreSegments),
      quantiles_(ranking_, probabilities_, threads) {}

std::vector<Column> Statistics::columns() const {
  std::vector<Column> columns{{"count", Column::Type::integer}, {"min"}, {"max"}, {"mean"}, {"deviation"}};
  for (const double probability : probabilities_) columns.push_back({fmt::format("q{}", probability + 0.0)});
  return columns;
}

const Column* Statistics::columnOfRankError() const {
  static const Column kColumn{"rank_error"};
  return ranking_.isExact() ? nullptr : &kColumn;
}

void Statistics::remark(const Monitor& monitor) const {
  if (ranking_.isExact()) return;
  note(monitor,
       fmt::format("there are too many values to keep, so a quantile's error in rank is up to {:g}% of the count",
                   100 * kRankError));
}

void Statistics::add(const Partial& partial, const backend::Groups& groups, Index group) {
  for (std::size_t i = 0; i < moments_.size(); ++i)
    moments_[i] = moments_[i] + partial.result.moments[group * moments_.size() + i];
  if (ranking_.segments > 0)
    quantiles_.add(partial, groups.first + groups.startOf(group), groups.first + groups.startOf(group + 1));
}

void Statistics::clear() {
  std::ranges::fill(moments_, Moments{});
  quantiles_.clear();
}

std::vector<double> Statistics::finish() {
  const std::vector<double> quantiles = quantiles_.finish();
  auto quantile = quantiles.begin();
  std::vector<double> values;
  for (const Moments& moments : std::span(moments_).first(segments_)) {
    const std::array<double, 5> usual = statisticsOf(moments);
    values.insert(values.end(), usual.begin(), usual.end());
    // Thinning loses the two ends.
    for (const double probability : probabilities_) {
      const double estimated = *quantile++;
      values.push_back(probability == 0 ? usual[1] : probability == 1 ? usual[2] : estimated);
    }
  }
  return values;
}

void Statistics::save(io::StateView& state) const {
  io::Json& saved = state.facts["moments"] = io::Json::array();
  for (const auto& [extent, powers, exponent] : moments_) {
    if (extent.count == 0) {
      saved.push_back(nullptr);
    } else {
      saved.push_back({extent.count, extent.low, extent.high, exponent, powers.sum.high, powers.sum.low,
                       powers.squares.high, powers.squares.low});
    }
  }
  quantiles_.save(state);
}

void Statistics::merge(io::State& next) {
  for (std::size_t i = 0; i < moments_.size(); ++i) {
    const io::Json& m = next.facts.at("moments").at(i);
    if (m.is_null()) continue;
    moments_[i] = moments_[i] + Moments{{m.at(0), m.at(1), m.at(2)}, {{m.at(4), m.at(5)}, {m.at(6), m.at(7)}}, m.at(3)};
  }
  quantiles_.merge(next);
}

}  // namespace thetasweep::reduce
