#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addConverge(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<ConvergeOptions>>();
  ConvergeOptions& options = given->options;
  Command command(
      app, "converge", "Errors and observed orders; --method may be a list",
      "  thetasweep converge lnln.ode --method euler,trapezoid,rk4 -o orders.png -o orders.tex\n"
      "  thetasweep converge gaussian.ode --theta 0,1/2,1 --steps 40,80,160 --exact 'u=exp(-t^2)' --bounds");
  addModel(command, given->model);
  addSolverFlags(command, options);
  addAxisFlags(command, options);
  addExactFlag(command, options);
  command.toggle("--bounds", "Add the truncation error and two a priori bounds (theta, one state)", options.bounds);
  command.number("--lipschitz", "L", "For --bounds: a Lipschitz constant of f; default: an estimate",
                 options.lipschitz);
  command.number("--m2", "M", "For --bounds: the maximum of |u''|; default: an estimate", options.m2);
  command.number("--m3", "M", "For --bounds: the maximum of |u'''|; default: an estimate", options.m3);
  addComputeFlags(command, options.compute);
  addOutputFlags(command, given->output);
  addShowFlag(command, given->output, "What a figure shows: error or max_error");
  command.run([given, &console] {
    const Output output = completed(given->output);
    converge(Model::fromFile(given->model), given->options, output, console.monitor(output));
  });
}

}  // namespace thetasweep::cli
