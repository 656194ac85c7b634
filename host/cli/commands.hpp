// One function per command: it declares the flags, and calls the library when they have been parsed.
#pragma once

#include "host/cli/command.hpp"
#include "host/cli/console.hpp"

namespace thetasweep::cli {

void addSolve(CLI::App& app, Console& console);
void addSweep(CLI::App& app, Console& console);
void addConverge(CLI::App& app, Console& console);
void addStability(CLI::App& app, Console& console);
void addMethod(CLI::App& app, Console& console);
void addInspect(CLI::App& app, Console& console);
void addBench(CLI::App& app, Console& console);
void addMerge(CLI::App& app, Console& console);
void addDevices(CLI::App& app, Console& console);

// What the flags of a command fill in.
template <class StudyOptions>
struct Arguments {
  std::string model;
  StudyOptions options;
  Output output;
};

// The flags that several commands share.
void addModel(Command& command, std::string& path, bool required = true);
void addSolverFlags(Command& command, Options& options);
void addAxisFlags(Command& command, Options& options);
void addExactFlag(Command& command, Options& options);
void addSaveFlag(Command& command, Options& options);
void addFeatureFlags(Command& command, Options& options);
void addComputeFlags(Command& command, Compute& compute);
void addOutputFlags(Command& command, Output& output);
void addShowFlag(Command& command, Output& output, const std::string& help);

// Without files or --format, results go to standard output: as a table on a terminal, else in this format.
Output completed(Output output, const std::string& pipedFormat = "csv");

}  // namespace thetasweep::cli
