#include "host/engine/options/values.hpp"

#include <algorithm>

#include "host/readers/constant.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using kernel::Spacing;

// A short log range is listed, so that its points are the same on every device.
constexpr Index kListedLogPoints = 128;
// No normal number that is made of 52 random bits exceeds this.
constexpr double kNormalReach = 8.6;

struct Distribution {
  std::string_view name, numbers;
  Spacing spacing;
};
constexpr std::array<Distribution, 4> kDistributions{{{"uniform", "A:B", Spacing::kUniform},
                                                      {"loguniform", "A:B", Spacing::kLogUniform},
                                                      {"normal", "MEAN:SD", Spacing::kNormal},
                                                      {"lognormal", "MEDIAN:SIGMA", Spacing::kLogNormal}}};

// What FROM:STEP:TO means in MATLAB, as advice; nothing if that is no range.
std::string asInMatlab(double from, double step, double to) {
  const double steps = std::floor((to - from) / step + 1e-9);
  if (!(steps >= 1 && steps < limits::kRows)) return "";
  return fmt::format("; for steps of {:.12g} write {:.12g}:{:.12g}:{:.0f}", step, from,
                     std::abs(from + steps * step - to) < 1e-8 * std::abs(step) ? to : from + steps * step, steps + 1);
}

}  // namespace

Values::Values(const Spec& spec, std::string_view what) {
  if (const auto* text = std::get_if<std::string>(&spec.value)) {
    parse(*text, what);
  } else {
    single_ = std::holds_alternative<double>(spec.value);
    list_ = single_ ? std::vector{std::get<double>(spec.value)} : std::get<std::vector<double>>(spec.value);
    if (list_.empty()) badInput("{} has no values", what);
    for (const double value : list_) {
      if (!std::isfinite(value)) badInput("{} holds {}; every value must be finite", what, value);
    }
  }
  if (spacing_ == Spacing::kListed) count_ = std::ssize(list_);
}

void Values::parse(const std::string& text, std::string_view what) {
  const auto fail = [&](std::string_view cause) { badInput("{} {}: {}", what, quote(text), cause); };
  const auto number = [&](std::string_view part) {
    const auto value = readers::constantOf(part);
    if (!value) {
      fail(
          fmt::format("{}; write V, V1,V2,..., FROM:TO:COUNT, FROM:TO:COUNT:log, uniform:A:B, loguniform:A:B, "
                      "normal:MEAN:SD or lognormal:MEDIAN:SIGMA",
                      trim(part).empty() ? "a number is missing" : quote(part) + " is not a finite number"));
    }
    return value.value_or(0);
  };
  const auto parts = split(text, ':');
  if (parts.size() == 1) {
    for (const std::string_view item : splitList(text)) list_.push_back(number(item));
    single_ = list_.size() == 1;
    return;
  }
  text_ = text;
  // One range with a comma may have a decimal one, and is refused below.
  if (const std::vector<std::string_view> items = splitList(text); items.size() > 1 && parts.size() > 4)
    return join(items, what);
  const std::string first = lower(trim(parts[0]));
  if (const auto* named = std::ranges::find(kDistributions, first, &Distribution::name);
      named != kDistributions.end()) {
    if (parts.size() != 3) fail(fmt::format("write {}:{}", first, named->numbers));
    spacing_ = named->spacing;
    a_ = number(parts[1]);
    b_ = number(parts[2]);
    if (spacing_ >= Spacing::kNormal && b_ < 0) fail("a standard deviation cannot be negative");
    if (spacing_ == Spacing::kLogNormal && !(low() > 0 && std::isfinite(high())))
      fail(
          "the median must be positive, and sigma, the standard deviation of the natural logarithm, keep all values "
          "finite");
    if (spacing_ < Spacing::kNormal && (a_ > b_ || !std::isfinite(b_ - a_)))
      fail("the lower end must come first, and the width be finite");
  } else {
    a_ = number(parts[0]);
    b_ = number(parts[1]);
    if (parts.size() < 3 || parts.size() > 4 || (parts.size() == 4 && lower(trim(parts[3])) != "log")) {
      fail("a range is FROM:TO:COUNT or FROM:TO:COUNT:log");
    }
    const double count = number(parts[2]);
    if (count < 1 || count != std::floor(count))
      fail("the third part counts the points, so it must be a whole number from 1 up, not a step" +
           asInMatlab(a_, b_, count));
    if (count == 1 && a_ != b_) {
      warning_ = fmt::format("{} {} is the one point {}, as a range is FROM:TO:COUNT{}", what, quote(text), a_,
                             asInMatlab(a_, b_, count));
    }
    if (count > limits::kRows) fail(fmt::format("a sweep is limited to {} rows", limits::kRows));
    count_ = static_cast<Index>(count);
    spacing_ = parts.size() == 4 ? Spacing::kLog : Spacing::kLinear;
  }
  if (isLogarithmic() && (a_ == 0 || b_ == 0 || (a_ < 0) != (b_ < 0)))
    fail("on a log scale both ends must have the same sign, and not be 0");
}

void Values::join(const std::vector<std::string_view>& ranges, std::string_view what) {
  for (const std::string_view range : ranges) {
    const Values part(std::string(range), what);
    if (part.isRandom() || part.isSingle())
      badInput("{} {}: commas join ranges, or else numbers; write each as FROM:TO:COUNT", what, quote(text_));
    if (part.count() > limits::kJoinedPoints - std::ssize(list_))
      badInput("{}: joined ranges are limited to {}", what, counted(limits::kJoinedPoints, "point"));
    for (Index i = 0; i < part.count(); ++i) list_.push_back(part[i]);
    if (warning_.empty()) warning_ = part.warning_;
  }
}

void Values::warnIfSuspect(const Monitor& monitor) const {
  if (!warning_.empty()) warn(monitor, warning_);
}

bool Values::isRandom() const { return spacing_ >= Spacing::kUniform; }

bool Values::isLogarithmic() const { return spacing_ == Spacing::kLog || spacing_ == Spacing::kLogUniform; }

bool Values::isScattered() const {
  return isRandom() || onDevice_ ||
         !(std::is_sorted(list_.begin(), list_.end()) || std::is_sorted(list_.rbegin(), list_.rend()));
}

void Values::draw(Index samples, std::uint64_t stream) {
  count_ = samples;
  stream_ = stream;
}

void Values::arrange(kernel::Draws draws, std::vector<double> sobolNumbers) {
  count_ *= draws.variants;
  draws_ = draws;
  list_ = std::move(sobolNumbers);
}

bool Values::makeWhole() {
  whole_ = true;
  return std::all_of(list_.begin(), list_.end(), [](double value) { return value == std::floor(value); });
}

double Values::operator[](Index point) const {
  if (onDevice_) return (*onDevice_)[point];
  return kernel::axisValue({spacing_, whole_, a_, b_, 1, count_, 0, stream_, 0, 0, draws_}, list_.data(), point);
}

double Values::low() const {
  if (spacing_ == Spacing::kListed && !onDevice_) return *std::min_element(list_.begin(), list_.end());
  if (spacing_ == Spacing::kLogNormal) return a_ * std::exp(-kNormalReach * b_);
  return spacing_ == Spacing::kNormal ? a_ - kNormalReach * b_ : std::min(a_, b_);
}

double Values::high() const {
  if (spacing_ == Spacing::kListed && !onDevice_) return *std::max_element(list_.begin(), list_.end());
  if (spacing_ == Spacing::kLogNormal) return a_ * std::exp(kNormalReach * b_);
  return spacing_ == Spacing::kNormal ? a_ + kNormalReach * b_ : std::max(a_, b_);
}

kernel::AxisColumn Values::column(Index stride, std::vector<double>& lists, bool staysOnDevice) const {
  if (staysOnDevice) return {Spacing::kLinear, false, a_, a_, stride, count_, 0, 0, a_, b_};
  kernel::AxisColumn column{spacing_,          whole_,  a_,    b_,     stride, count_,
                            std::ssize(lists), stream_, low(), high(), draws_};
  if (isRandom() && !onHost_) lists.insert(lists.end(), list_.begin(), list_.end());
  if (onHost_) column.draws = {};
  if (onHost_ || spacing_ == Spacing::kListed || (spacing_ == Spacing::kLog && count_ <= kListedLogPoints)) {
    column.spacing = Spacing::kListed;
    for (Index point = 0; point < count_; ++point) lists.push_back((*this)[point]);
  }
  return column;
}

io::Json Values::toJson() const {
  return single_ ? io::Json(list_[0]) : text_.empty() ? io::Json(list_) : io::Json(text_);
}

}  // namespace thetasweep::engine
