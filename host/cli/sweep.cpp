#include <algorithm>

#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addSweep(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<Options>>();
  Options& options = given->options;
  Command command(
      app, "sweep", "One row per trajectory",
      "  thetasweep sweep robertson.ode --vary k1=0.01:0.1:1000 --theta 0.5:1:11 --dt 0.001:0.1:10:log -o out.npy\n"
      "  thetasweep sweep vanderpol.ode --method tsit5 --vary mu=0.1:5:200 --feature period:x --after 20 -o "
      "period.png\n"
      "  thetasweep sweep lorenz.ode --vary rho=normal:28:1 --samples 1e5 --summary");
  addModel(command, given->model);
  addSolverFlags(command, options);
  addAxisFlags(command, options);
  addSaveFlag(command, options);
  addFeatureFlags(command, options);
  addExactFlag(command, options);
  command.toggle("--summary", "Statistics per column and counts per status, in place of rows", options.summary);
  addComputeFlags(command, options.compute);
  addOutputFlags(command, given->output);
  addShowFlag(command, given->output, "What a figure shows; an axis and then a result make a scatter plot");
  command.option("--shard", "I/N", "Run only part I of N, counting from 0; see merge",
                 [&options](const std::string& text) {
                   const auto [index, count] = pairOf("--shard", text, '/', "I/N, as in 0/4");
                   options.shard = static_cast<int>(std::min<std::int64_t>(countOf("--shard", index), 1 << 30));
                   options.shards = static_cast<int>(std::min<std::int64_t>(countOf("--shard", count), 1 << 30));
                 });
  command.toggle("--resume", "Go on from the partial file of an interrupted run", given->output.resume);
  command.run([given, &console] {
    const Output output = completed(given->output);
    sweep(Model::fromFile(given->model), given->options, output, console.monitor(output, !given->options.summary));
  });
}

}  // namespace thetasweep::cli
