#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "host/cli/commands.hpp"
#include "host/support/text.hpp"

namespace thetasweep::cli {
namespace {

enum ExitStatus { kDone = 0, kRunFailed = 1, kBadInput = 2 };

// CLI11's message, with a near name for what it did not know.
std::string explain(const CLI::App& app, const CLI::ParseError& error) {
  const CLI::App* command = app.get_subcommands().empty() ? &app : app.get_subcommands().front();
  std::vector<std::string> names;
  for (const CLI::Option* option : command->get_options()) names.push_back(option->get_name());
  for (const CLI::App* sub : command->get_subcommands({})) names.push_back(sub->get_name());
  const std::string help = "see `thetasweep " + (command == &app ? "" : command->get_name() + " ") + "--help`";
  const std::vector<std::string> extras = app.remaining(true);
  if (extras.empty()) return printable(error.what()) + "; " + help;
  const std::string near = suggestion(extras[0].substr(0, extras[0].find('=')), names);
  const char* kind = extras[0].starts_with('-') ? "unknown flag "
                     : command == &app          ? "unknown command "
                                                : "unexpected argument ";
  return kind + quote(extras[0]) + (near.empty() ? "; " + help : near);
}

// Under an MPI launcher, the ranks work on one command together, unless it is a shard.
class Ranks {
 public:
  struct HelperIsDone {};

  Ranks(int argc, char** argv) : arguments_(argv + std::min(argc, 1), argv + argc) {}

  // Only the first rank returns, so it alone runs the command or reports its mistakes.
  void join() {
    const auto isShard = [](const std::string& word) { return word == "--shard" || word.starts_with("--shard="); };
    if (std::exchange(joined_, true) || std::any_of(arguments_.begin(), arguments_.end(), isShard)) return;
    if (!cluster_.emplace(arguments_).isHelper()) return;
    std::signal(SIGTERM, SIG_DFL);  // the launcher sends that if the first rank fails, and it is no news
    throw HelperIsDone{};
  }

 private:
  std::vector<std::string> arguments_;
  std::optional<Cluster> cluster_;
  bool joined_ = false;
};

int run(int argc, char** argv, Console& console) {
  Ranks ranks(argc, argv);
  CLI::App app("Runs millions of variants of an ODE or delay model at once, on GPUs and SIMD CPUs.", "thetasweep");
  app.set_version_flag("--version", "thetasweep " + version() + " (back ends: " + backEnds() + ")");
  app.require_subcommand(1);
  app.get_formatter()->column_width(31);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  for (const auto add : {addSolve, addSweep, addConverge, addFit, addStability, addMethod, addInspect, addBench,
                         addPlot, addMerge, addDevices})
    add(app, console);
  app.footer(
      "Examples:\n  thetasweep solve lorenz.ode -o lorenz.png\n  thetasweep sweep lorenz.ode --vary rho=0:50:1000 -o "
      "rows.npy\n"
      "  thetasweep sweep --help\n\nExit status: 0 done, 1 the run failed, 2 bad input.");
  app.parse_complete_callback([&] { ranks.join(); });
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& success) {
    return app.exit(success);
  } catch (const InputError&) {
    ranks.join();
    throw;
  } catch (const CLI::ParseError& error) {
    ranks.join();
    argc == 1 ? static_cast<void>(std::cerr << app.help()) : console.print("error: ", explain(app, error));
    return kBadInput;
  }
  return kDone;
}

}  // namespace
}  // namespace thetasweep::cli

int main(int argc, char** argv) {
  using namespace thetasweep;
  cli::Console console;
  int status = cli::kRunFailed;
  try {
    status = cli::run(argc, argv, console);
  } catch (const cli::Ranks::HelperIsDone&) {
    status = cli::kDone;
  } catch (const Interrupted& error) {
    console.print("", error.what());
    cli::Console::endIfSignalled();
  } catch (const InputError& error) {
    console.print("error: ", error.what());
    status = cli::kBadInput;
  } catch (const std::bad_alloc&) {
    console.print("error: ", "out of memory; try fewer --threads, or a smaller problem");
  } catch (const std::exception& error) {
    console.print("error: ", error.what());
  }
  return status;
}
