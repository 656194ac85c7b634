#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addBench(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<BenchOptions>>();
  BenchOptions& options = given->options;
  Command command(
      app, "bench", "Throughput on every device beside a plain scalar CPU loop",
      "  thetasweep bench\n  thetasweep bench lorenz.ode --method tsit5 --vary rho=uniform:0:50 -o throughput.png");
  addModel(command, given->model, false);
  command.option("--seconds", "S", "Roughly the whole time; default 40",
                 [&options](const std::string& text) { options.seconds = numberOf("--seconds", text); });
  addSolverFlags(command, options);
  command.option("--vary", "NAME=SPEC", "What differs between trajectories; default: nothing",
                 [&options](const std::string& text) {
                   const auto [name, spec] = pairOf("--vary", text, '=', "NAME=SPEC, as in k=uniform:0:1");
                   options.axes.push_back(Axis::vary(name, spec));
                 });
  addComputeFlags(command, options.compute);
  addOutputFlags(command, given->output);
  command.run([given, &console] {
    const Output output = completed(given->output);
    bench(given->model.empty() ? std::nullopt : std::optional(Model::fromFile(given->model)), given->options, output,
          console.monitor(output));
  });
}

}  // namespace thetasweep::cli
