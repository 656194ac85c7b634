#include "host/engine/options/options.hpp"

#include <cmath>

#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::engine {

Flags flagsWith(OptionTraits trait) {
  Flags flags;
  forEachOptionOf<Options>([&](const Option& option, auto /*field*/) {
    if (option.has(trait)) flags.push_back(option.flag);
  });
  return flags;
}

Flags flagsGiven(const Options& options, const OptionTest& test) {
  Flags flags;
  forEachOptionOf<Options>([&](const Option& option, auto field) {
    if (isGiven(options, field) && !option.has(kOfAnotherLine) && test(option)) flags.push_back(option.flag);
  });
  return flags;
}

void clearOptions(Options& options, const OptionTest& test) {
  const Options defaults;
  forEachOptionOf<Options>([&]<class Field>(const Option& option, Field field) {
    if constexpr (MemberOf<Field, Options>) {
      if (!option.has(kOfAnotherLine) && test(option)) memberOf(options, field) = memberOf(defaults, field);
    }
  });
}

bool isOfProblem(Axis::Kind kind) {
  return kind == Axis::Kind::variable || kind == Axis::Kind::table || kind == Axis::Kind::tEnd;
}

Options onlyTheProblems(Options options) {
  constexpr std::array kAlsoKept{"--samples", "--sampling", "--device", "--threads"};
  clearOptions(options, [&](const Option& option) {
    return option.heading != kProblem && std::ranges::count(kAlsoKept, option.flag) == 0;
  });
  std::erase_if(options.axes, [](const Axis& axis) { return !isOfProblem(axis.kind); });
  return options;
}

Flags figureFlagsOf(const Output& output) {
  Flags flags;
  forEachOptionOf<Output>([&](const Option& option, auto field) {
    if (option.heading == kFigure && isGiven(output, field) && std::ranges::count(flags, option.flag) == 0)
      flags.push_back(option.flag);
  });
  return flags;
}

std::string inWords(const Flags& flags) {
  std::string words;
  for (std::size_t i = 0; i < flags.size(); ++i)
    words.append(i == 0 ? "" : i + 1 < flags.size() ? ", " : " and ").append(flags[i]);
  return words;
}

Option optionOf(Axis::Kind kind) {
  Option found{};
  forEachOption([&]<class Field>(const Option& option, Field field) {
    if constexpr (std::same_as<Field, Axis::Kind>)
      found = field == kind && !option.has(kOfAnotherLine) ? option : found;
  });
  return found;
}

void checkRanges(const Options& options) {
  forEachOption([&]<class Field>(const Option& option, Field field) {
    if constexpr (std::same_as<Field, std::optional<double> Options::*>) {
      const double value = (options.*field).value_or(1);
      if (option.has(kPositive) && !(value > 0 && std::isfinite(value)))
        badInput("{} must be positive and finite, not {}", option.flag, value);
    }
  });
}

void refuseThoseOfSweep(const Options& options, Commands command, std::string_view remark) {
  // These two change no result by themselves.
  const Flags flags = flagsGiven(options, [&](const Option& option) {
    return (option.heading == kResults || option.flag == "--follow") && (option.commands & command) == 0 &&
           option.flag != "--after" && option.flag != "--check";
  });
  if (!flags.empty()) badInput("{} {} to sweep, {}", inWords(flags), flags.size() == 1 ? "belongs" : "belong", remark);
}

void warnOfUnused(const Options& options, const OptionTest& test, std::string_view reason, const Monitor& monitor) {
  warnOfUnused(flagsGiven(options, test), reason, monitor);
}

void warnOfUnused(const Flags& flags, std::string_view reason, const Monitor& monitor) {
  if (!flags.empty())
    warn(monitor, fmt::format("{} {} no effect {}", inWords(flags), flags.size() == 1 ? "has" : "have", reason));
}

}  // namespace thetasweep::engine
