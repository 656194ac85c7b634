// What the engine asks of the option table.
#pragma once

#include <functional>

#include "host/engine/options/option_table.hpp"

namespace thetasweep::engine {

using Flags = std::vector<std::string_view>;
using OptionTest = std::function<bool(const Option&)>;

inline OptionTest hasTrait(OptionTraits trait) {
  return [trait](const Option& option) { return option.has(trait); };
}

Flags flagsWith(OptionTraits trait);
Flags flagsGiven(const Options& options, const OptionTest& test);
// Gives their defaults to those that pass the test, and are fields.
void clearOptions(Options& options, const OptionTest& test);
bool isOfProblem(Axis::Kind kind);
// Without all that says how the problems are solved, and what is made of them. The device stays.
Options onlyTheProblems(Options options);
// Those that are given.
Flags figureFlagsOf(const Output& output);
// "--a, --b and --c"
std::string inWords(const Flags& flags);

Option optionOf(Axis::Kind kind);

// Throws InputError for a value outside what the table allows.
void checkRanges(const Options& options);

// Throws InputError for options on results that the command does not have. `remark` follows "--a belongs to sweep, ".
void refuseThoseOfSweep(const Options& options, Commands command, std::string_view remark);

// `reason` follows the words "--a has no effect".
void warnOfUnused(const Flags& flags, std::string_view reason, const Monitor& monitor);
// Of the options that were given and pass the test.
void warnOfUnused(const Options& options, const OptionTest& test, std::string_view reason, const Monitor& monitor);

}  // namespace thetasweep::engine
