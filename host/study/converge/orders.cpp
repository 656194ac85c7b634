#include "host/study/converge/orders.hpp"

#include <algorithm>
#include <cmath>

namespace thetasweep::study {
namespace {

// Two orders this near are the same, where the steps differ by a factor of 2 or more.
constexpr double kSameOrder = 0.15;
// Symmetry or a lucky end time gains a method an order, but hardly more.
constexpr double kMostGain = 1.5;

bool resembles(const Level& level) { return level.error < 0.5 * level.solution; }

}  // namespace

// An order needs a second witness: the method's own order, a neighbouring pair of rows that gives the same, or rows
// that both resemble the solution. Near steps always give near slopes, so there the orders must agree more closely.
std::vector<ObservedOrder> ordersOf(const std::vector<Level>& levels, int ownOrder) {
  std::vector<double> slopes(levels.size() + 1, NAN);
  for (std::size_t i = 1; i < levels.size(); ++i) {
    const double slope =
        std::log(levels[i - 1].error / levels[i].error) / std::log(levels[i - 1].step / levels[i].step);
    if (std::isfinite(slope)) slopes[i] = slope;
  }
  std::vector<ObservedOrder> orders(levels.size(), {NAN});
  for (std::size_t i = 1; i < levels.size(); ++i) {
    const double slope = slopes[i];
    if (std::isnan(slope)) continue;
    const double tolerance = kSameOrder * std::min(std::abs(std::log2(levels[i - 1].step / levels[i].step)), 1.0);
    const bool isRepeated = std::abs(slope - slopes[i - 1]) < tolerance || std::abs(slope - slopes[i + 1]) < tolerance;
    const bool isPlausible = slope > 0 && slope < ownOrder + kMostGain;
    const bool holds = resembles(levels[i - 1]) && resembles(levels[i])
                           ? isPlausible || isRepeated
                           : std::abs(slope - ownOrder) < kSameOrder || (isRepeated && isPlausible && slope > 0.25);
    orders[i] = holds ? ObservedOrder{slope} : ObservedOrder{NAN, true};
  }
  return orders;
}

}  // namespace thetasweep::study
