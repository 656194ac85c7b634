#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addFit(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<FitOptions>>();

  Command command(app, "fit", "The values that fit the data best, from many starts at once",
                  "  thetasweep fit drug.ode --data levels.csv --free ka=0.5:10:log --free ke=0.01:0.5:log -o fit.png\n"
                  "  thetasweep fit drug.ode --doses trial.csv --free volume=5:100 --free ke=0.01:0.5:log --profile");
  addModel(command, given->model);
  addFlags(command, engine::kFit, *given);
  command.run([given, &console] {
    const Output output = completed(given->output);
    fit(Model::fromFile(given->model), given->options, output, console.monitor(output, false));
    Console::endIfSignalled();
  });
}

}  // namespace thetasweep::cli
