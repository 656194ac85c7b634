#include "host/figure/ticks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/support/text.hpp"

namespace thetasweep::figure {
namespace {

constexpr double kLargest = 1e300;  // so that differences do not overflow

std::string powerOfTen(int exponent) {
  constexpr std::array kDigits{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string text = "10";
  for (const char c : std::to_string(exponent)) text += c == '-' ? "⁻" : kDigits.at(c - '0');
  return text;
}

std::string withMinus(std::string text) { return replaceAll(std::move(text), "-", "−"); }

std::string scientific(double value, int digits) {
  const std::string text = fmt::format("{:.{}e}", value, std::max(digits, 0));
  std::string mantissa = text.substr(0, text.find('e'));
  while (mantissa.find('.') != std::string::npos && (mantissa.back() == '0' || mantissa.back() == '.'))
    mantissa.pop_back();
  return withMinus(mantissa) + "×" + powerOfTen(std::stoi(text.substr(text.find('e') + 1)));
}

std::vector<Tick> linearTicks(double low, double high, int most) {
  const double rough = (high - low) / std::max(most, 2);
  int exponent = static_cast<int>(std::floor(std::log10(rough)));
  const double leading = rough / std::pow(10.0, exponent);
  if (leading > 5) ++exponent;
  const double step = std::pow(10.0, exponent) * (leading > 5 || leading <= 1 ? 1 : leading > 2 ? 5 : 2);
  const double largest = std::max(std::abs(low), std::abs(high));
  std::vector<Tick> ticks;
  for (double i = std::ceil(low / step - 1e-9); i * step <= high + 1e-9 * step && ticks.size() < 100; ++i) {
    const double value = i == 0 ? 0 : i * step;
    if (largest < 1e6 && largest >= 1e-3) {
      ticks.push_back({value, withMinus(fmt::format("{:.{}f}", value, std::max(-exponent, 0)))});
    } else {
      ticks.push_back(
          {value, i == 0 ? "0" : scientific(value, static_cast<int>(std::floor(std::log10(largest))) - exponent)});
    }
  }
  return ticks;
}

}  // namespace

std::string brief(double value) {
  const double size = std::abs(value);
  return std::isnormal(value) && (size < 1e-4 || size >= 1e6)
             ? scientific(value, 3)
             : withMinus(fmt::format("{:.{}g}", value, size < 1e4 ? 4 : 6));
}

std::optional<Range> extentOf(const std::vector<double>& values, bool log) {
  Range range{INFINITY, -INFINITY};
  for (const double value : values) {
    if (std::isfinite(value) && (!log || value > 0)) range = {std::min(range[0], value), std::max(range[1], value)};
  }
  if (range[0] <= range[1]) return range;
  std::vector<double> negative = log ? values : std::vector<double>{};
  std::erase_if(negative, [](double value) { return !(value < 0); });
  return negative.empty() ? std::nullopt : extentOf(negative, false);
}

double placeOnLogScale(double value) { return value < 0 ? -std::log10(-value) : std::log10(value); }

Ruler::Ruler(const Scale& scale, std::optional<Range> data) : log_(scale.log), categories_(scale.categories) {
  const Range range = scale.range.value_or(data.value_or(log_ ? Range{1, 10} : Range{0, 1}));
  sign_ = range[1] < 0 ? -1 : 1;
  low_ = log_ ? placeOnLogScale(range[0]) : std::clamp(range[0], -kLargest, kLargest);
  high_ = log_ ? placeOnLogScale(range[1]) : std::clamp(range[1], -kLargest, kLargest);
  const double size = std::max(std::abs(low_), std::abs(high_));
  double margin = scale.range ? 0 : 0.04 * span();
  if (span() <= 1e-12 * std::max(size, log_ ? 1.0 : 0.0) || size < 1e-290)
    margin = log_ || size < 1e-290 ? 1 : 0.05 * size;
  low_ -= margin;
  high_ += margin;
}

double Ruler::fraction(double value) const {
  if (!std::isfinite(value) || (log_ && sign_ * value <= 0)) return NAN;
  return ((log_ ? placeOnLogScale(value) : std::clamp(value, -kLargest, kLargest)) - low_) / span();
}

std::vector<Tick> Ruler::ticks(int most) const {
  if (log_ && sign_ < 0) {
    const Range sizes{std::pow(10.0, -high_), std::pow(10.0, -low_)};
    std::vector<Tick> ticks = Ruler({"", true, sizes}, std::nullopt).ticks(most);
    for (Tick& tick : ticks) tick = {-tick.value, tick.label.empty() ? "" : "−" + tick.label};
    return {ticks.rbegin(), ticks.rend()};
  }
  if (log_) return decadeTicks(most);
  if (categories_.empty()) return linearTicks(low_, high_, most);
  std::vector<Tick> ticks;
  const std::size_t stride = categories_.size() <= kLabelledCategories ? 1 : (categories_.size() + most - 1) / most;
  for (std::size_t i = 0; i < categories_.size(); i += stride)
    ticks.push_back({static_cast<double>(i), shorten(categories_[i], 40)});
  return ticks;
}

std::vector<Tick> Ruler::decadeTicks(int most) const {
  if (span() < 0.75) return linearTicks(std::pow(10.0, low_), std::pow(10.0, high_), most * 2 / 3);
  int stride = 1;
  for (const int wider : {2, 3, 5, 10, 20, 50, 100, 200}) stride = span() / stride > most ? wider : stride;
  const bool fewDecades = std::floor(high_ + 1e-9) - std::ceil(low_ - 1e-9) < 1;
  std::vector<Tick> ticks;
  for (int exponent = static_cast<int>(std::floor(low_)); exponent <= high_ + 1e-9; ++exponent) {
    for (int digit = 1; digit < (span() < 7 ? 10 : 2); ++digit) {
      const double position = exponent + std::log10(digit);
      if (position < low_ - 1e-9 || position > high_ + 1e-9 || (span() > 40 && exponent % stride != 0)) continue;
      const double value = digit * std::pow(10.0, exponent);
      const bool labelled = fewDecades ? digit == 1 || digit == 2 || digit == 5 : digit == 1 && exponent % stride == 0;
      ticks.push_back({value, !labelled                ? ""
                              : !fewDecades            ? powerOfTen(exponent)
                              : low_ < -4 || high_ > 6 ? scientific(value, 0)
                                                       : brief(value)});
    }
  }
  return ticks;
}

}  // namespace thetasweep::figure
