#include "host/plot/attractors.hpp"

#include <algorithm>
#include <cmath>

#include "host/plot/recipes.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {

Attractors::Attractors(double tolerance, double startSize)
    : tolerance_(std::min(30 * tolerance, 0.05)), floor_(std::min(startSize, 1.0)) {}

bool Attractors::isNear(double a, double b, double swing) const {
  return std::abs(a - b) <= tolerance_ * (std::abs(a) + floor_) + swing / 100;
}

bool Attractors::agree(const Extent& a, const Extent& b, std::size_t state) const {
  const double swing = std::min(a.high[state] - a.low[state], b.high[state] - b.low[state]);
  return isNear(a.low[state], b.low[state], swing) && isNear(a.high[state], b.high[state], swing);
}

int Attractors::numberOf(const Extent& extent) {
  constexpr std::size_t kMost = 1000;
  for (std::size_t k = 0; k < known_.size(); ++k) {
    std::size_t state = 0;
    while (state < extent.low.size() && agree(extent, known_[k], state)) ++state;
    if (state == extent.low.size()) return static_cast<int>(k) + 1;
  }
  if (known_.size() == kMost) return 0;
  known_.push_back(extent);
  return static_cast<int>(known_.size());
}

std::vector<std::string> Attractors::labels(const std::vector<std::string>& states) const {
  constexpr std::size_t kStatesInLabel = 3;
  std::vector<std::size_t> named = placesFrom(0, states.size());
  std::stable_partition(named.begin(), named.end(), [&](std::size_t state) {
    return !std::ranges::all_of(known_, [&](const Extent& one) { return agree(one, known_[0], state); });
  });
  named.resize(std::min(named.size(), kStatesInLabel));
  const auto text = [&](double value, int digits) {
    return figure::brief(isNear(0, value) ? 0 : roundedTo(value, digits));
  };
  std::vector<std::string> all;
  for (const Extent& one : known_) {
    std::string& label = all.emplace_back();
    for (const std::size_t state : named)
      label += (label.empty() ? "" : ", ") + states[state] + " = " + text(one.low[state], 15);
    const auto swings =
        std::ranges::find_if(named, [&](std::size_t state) { return one.low[state] != one.high[state]; });
    if (swings != named.end())
      label =
          "a cycle, " + states[*swings] + " from " + text(one.low[*swings], 3) + " to " + text(one.high[*swings], 3);
    else if (one.low != one.high)
      label = "a cycle at " + label;
  }
  return all;
}

}  // namespace thetasweep::plot
