#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addMethod(CLI::App& app, Console& console) {
  struct Given {
    std::string name;
    std::optional<double> theta;
    Output output;
  };
  const auto given = std::make_shared<Given>();
  Command command(app, "method", "The methods; one method's order and stability properties",
                  "  thetasweep method\n  thetasweep method bdf3 --format json\n  thetasweep method theta --theta 1/3");
  command.positional("NAME", "A method's name, or FILE.json", false,
                     [given](const std::string& name) { given->name = name; });
  command.option("--theta", "V", "Default 0.5",
                 [given](const std::string& text) { given->theta = numberOf("--theta", text); });
  addFlags(command, engine::kMethod, given->output);
  command.run([given, &console] {
    if (given->name.empty() && !given->theta) {
      const Output output = completed(given->output);
      listMethods(output, console.monitor(output));
    } else {
      const Output output = completed(given->output, "table");
      method(given->name.empty() ? "theta" : given->name, given->theta, output, console.monitor(output));
    }
  });
}

}  // namespace thetasweep::cli
