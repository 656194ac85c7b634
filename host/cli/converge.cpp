#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addConverge(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<ConvergeOptions>>();

  Command command(app, "converge", "Errors and observed orders; --method may be a list",
                  "  thetasweep converge lnln.ode --method euler,trapezoid,rk4 -o orders.png -o orders.tex\n"
                  "  thetasweep converge gaussian.ode --theta 0,1/2,1 --steps 40,80,160 --bounds");
  addModel(command, given->model);
  addFlags(command, engine::kConverge, *given);
  command.run([given, &console] {
    const Output output = completed(given->output);
    converge(Model::fromFile(given->model), given->options, output, console.monitor(output));
  });
}

}  // namespace thetasweep::cli
