#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addSolve(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<Options>>();
  Command command(app, "solve", "One trajectory over time; or by several methods or steps, to compare them",
                  "  thetasweep solve lorenz.ode --method tsit5 --show x,z -o attractor.png\n"
                  "  thetasweep solve stiffsine.ode --method euler,trapezoid --dt 0.05,0.1 -o compared.png\n"
                  "  thetasweep solve robertson.ode --method rodas5p --t-end 1e5 --save-at 1e-3:1e5:9:log");
  addModel(command, given->model);
  addFlags(command, engine::kSolve, *given);
  command.run([given, &console] {
    const Output output = completed(given->output);
    solve(Model::fromFile(given->model), given->options, output, console.monitor(output));
  });
}

}  // namespace thetasweep::cli
