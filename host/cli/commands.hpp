// One function per command: it declares the flags, and calls the library when they have been parsed.
#pragma once

#include "host/cli/command.hpp"
#include "host/cli/console.hpp"
#include "host/engine/options/option_table.hpp"

namespace thetasweep::cli {

void addSolve(CLI::App& app, Console& console);
void addSweep(CLI::App& app, Console& console);
void addConverge(CLI::App& app, Console& console);
void addFit(CLI::App& app, Console& console);
void addStability(CLI::App& app, Console& console);
void addMethod(CLI::App& app, Console& console);
void addInspect(CLI::App& app, Console& console);
void addBench(CLI::App& app, Console& console);
void addPlot(CLI::App& app, Console& console);
void addMerge(CLI::App& app, Console& console);
void addDevices(CLI::App& app, Console& console);

// What the flags of a command fill in.
template <class StudyOptions>
struct Arguments {
  std::string model;
  StudyOptions options;
  Output output;
};

void addModel(Command& command, std::string& path, bool required = true);

// The flags that the option table gives this command, for the fields of a study's options or of an Output.
template <class Owner>
void addFlags(Command& command, engine::Commands which, Owner& owner);

template <class StudyOptions>
void addFlags(Command& command, engine::Commands which, Arguments<StudyOptions>& given) {
  addFlags(command, which, given.options);
  addFlags(command, which, given.output);
}

// Without files or --format, results go to standard output: as a table on a terminal, else in this format.
Output completed(Output output, const std::string& pipedFormat = "csv");

}  // namespace thetasweep::cli
