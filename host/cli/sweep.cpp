#include <thread>

#include "host/cli/commands.hpp"
#include "host/support/fail.hpp"
#include "host/support/launcher.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::cli {
namespace {

// Ranks that are all given one shard each run alone. Those that find its file taken wait, and then resume, which
// accepts the result only if it is theirs.
void sweepInTurn(const Model& model, const Options& options, Output output, const Monitor& monitor) {
  for (bool waiting = false;; waiting = output.resume = true) {
    try {
      sweep(model, options, output, monitor);
      return;
    } catch (const OutputIsBusy&) {
      if (options.shards == 1 || !wasLaunchedByMpi()) throw;
    }
    if (!waiting)
      warn(monitor,
           "with --shard each rank runs alone, and this one waits for another that writes the same file; give each its "
           "own shard and file");
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
    if (!monitor.progress(0, 1)) throw Interrupted("interrupted");
  }
}

}  // namespace

void addSweep(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<Options>>();

  Command command(
      app, "sweep", "One row per trajectory",
      "  thetasweep sweep robertson.ode --vary k1=0.01:0.1:1000 --theta 0.5:1:11 --dt 0.001:0.1:10:log -o out.npy\n"
      "  thetasweep sweep vanderpol.ode --method tsit5 --vary mu=0.1:5:200 --feature period:x --after 20 -o "
      "period.png\n"
      "  thetasweep sweep lorenz.ode --vary rho=normal:28:1 --samples 1e5 --summary");
  addModel(command, given->model);
  addFlags(command, engine::kSweep, *given);
  command.run([given, &console] {
    const Output output = completed(given->output);
    const Options& options = given->options;
    const bool isReduced = options.summary || options.sobol || !options.best.empty() || !options.histogram.empty();
    sweepInTurn(Model::fromFile(given->model), options, output, console.monitor(output, !isReduced));
  });
}

}  // namespace thetasweep::cli
