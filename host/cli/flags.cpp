#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "host/cli/commands.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::cli {
namespace {

void addAxis(Command& command, Options& options, const std::string& flag, Axis (*make)(Spec), const std::string& help) {
  command.option(flag, "SPEC", help, [&options, make](const std::string& spec) { options.axes.push_back(make(spec)); });
}

}  // namespace

void addModel(Command& command, std::string& path, bool required) {
  command.positional("MODEL", "An XPPAUT .ode file", required, [&path](const std::string& text) { path = text; });
}

void addSolverFlags(Command& command, Options& options) {
  command.group("Method and steps");
  command.text("--method", "NAME",
               "A name from `thetasweep method`, or FILE.json; default: the file's meth, else theta", options.method);
  addAxis(command, options, "--theta", Axis::theta, "From 0 to 1, default 0.5; alone, it implies --method theta");
  addAxis(command, options, "--dt", Axis::dt, "Fixed steps of this size");
  addAxis(command, options, "--steps", Axis::steps, "This many fixed steps");
  command.option("--grid", "FILE", "Fixed steps through the times in a file",
                 [&options](const std::string& path) { options.grid = path; });
  addAxis(command, options, "--rtol", Axis::rtol, "Adaptive steps to this relative tolerance; default 1e-6");
  addAxis(command, options, "--atol", Axis::atol, "The absolute tolerance; default rtol/1000");
  command.number("--first-step", "H", "The first adaptive step; default: chosen per trajectory", options.firstStep);
  command.number("--max-step", "H", "The longest adaptive step", options.maxStep);
  command.count("--max-steps", "N", "Give up after this many steps; default 1e6 if adaptive",
                [&options](std::int64_t n) { options.maxSteps = n; });
  command.text("--precision", "f64|f32", "Default f64", options.precision);
  command.group("Problem");
  command.number("--t0", "T", "The start time", options.t0);
  addAxis(command, options, "--t-end", Axis::tEnd, "The end time, which may lie before the start");
  command.option("--set", "NAME=VALUE", "A parameter, or a state's start value; repeatable",
                 [&options](const std::string& text) {
                   const auto [name, value] = pairOf("--set", text, '=', "NAME=VALUE");
                   if (value.find_first_of(":,") != std::string::npos)
                     badInput("--set {}: give one number with a decimal point, or use --vary for several", quote(text));
                   options.set.emplace_back(name, numberOf("--set " + printable(name), value));
                 });
}

void addAxisFlags(Command& command, Options& options) {
  command.group("Axes (SPEC is V, V1,V2,..., FROM:TO:COUNT or FROM:TO:COUNT:log; the last axis varies fastest)");
  command.option("--vary", "NAME=SPEC", "A parameter, or a state's start value; repeatable",
                 [&options](const std::string& text) {
                   const auto [name, spec] = pairOf("--vary", text, '=', "NAME=SPEC, as in k=0:1:11");
                   options.axes.push_back(Axis::vary(name, spec));
                 });
  command.option("--params", "FILE", "One axis whose points are the rows of a table",
                 [&options](const std::string& path) { options.axes.push_back(Axis::table(path)); });
  command.count("--samples", "N", "Draw N points for the SPECs uniform:A:B, loguniform:A:B and normal:MEAN:SD",
                [&options](std::int64_t n) { options.samples = n; });
  command.count("--seed", "S", "Of the samples; default 0", [&options](std::int64_t seed) { options.seed = seed; });
}

void addExactFlag(Command& command, Options& options) {
  command.group("Results");
  command.option("--exact", "NAME=FORMULA", "The true solution, in t and the parameters; repeatable",
                 [&options](const std::string& text) { options.exact.push_back(text); });
}

void addSaveFlag(Command& command, Options& options) {
  command.group("Results");
  command.option("--save-at", "SPEC", "Rows at these times, from the method's interpolant",
                 [&options](const std::string& spec) { options.saveAt = spec; });
}

void addFeatureFlags(Command& command, Options& options) {
  command.group("Results");
  command.option("--feature", "KIND:NAME[:LEVEL]", "min, max, mean, crossings (upward) or period; repeatable",
                 [&options](const std::string& text) { options.features.push_back(text); });
  command.number("--after", "T", "Features count from this time on", options.after);
}

void addComputeFlags(Command& command, Compute& compute) {
  command.group("Device");
  command.text("--device", "NAME", "auto (default), cpu, cuda, cuda:N or cuda:all", compute.device);
  command.count("--threads", "N", "Of the CPU; default: all cores", [&compute](std::int64_t n) {
    if (n == 0) badInput("--threads must be at least 1; leave it out to use all cores");
    compute.threads = static_cast<int>(std::min<std::int64_t>(n, 1 << 30));
  });
}

void addOutputFlags(Command& command, Output& output) {
  command.group("Output");
  command.option("-o,--output", "FILE", "By extension: .csv .json .md .tex .npy .png .svg .pdf; repeatable",
                 [&output](const std::string& path) { output.files.emplace_back(path); });
  command.text("--format", "FORMAT", "Of standard output: csv, json, md, tex or table", output.print);
}

void addShowFlag(Command& command, Output& output, const std::string& help) {
  command.option("--show", "COLUMN,...", help, [&output](const std::string& list) {
    for (const std::string_view name : split(list, ',')) output.show.emplace_back(trim(name));
  });
}

Output completed(Output output, const std::string& pipedFormat) {
  output.keep = false;
  // Open MPI gives every rank a pseudo-terminal, wherever the output really goes.
  const bool onTerminal = ::isatty(STDOUT_FILENO) != 0 && std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr;
  if (output.print.empty() && output.files.empty()) output.print = onTerminal ? "table" : pipedFormat;
  // As for any filter, a closed pipe ends the run quietly, unless there are files to leave in order.
  if (!output.files.empty()) std::signal(SIGPIPE, SIG_IGN);
  return output;
}

}  // namespace thetasweep::cli
