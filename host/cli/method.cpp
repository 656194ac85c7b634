#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addMethod(CLI::App& app, Console& console) {
  const auto given = std::make_shared<Arguments<MethodOptions>>();
  Command command(
      app, "method", "The methods; one method's order and stability properties",
      "  thetasweep method\n  thetasweep method bdf3 --format json\n  thetasweep method theta --theta 0:1:11");
  command.positional("NAME", "A method's name, or FILE.json", false,
                     [given](const std::string& name) { given->options.method = name; });
  addFlags(command, engine::kMethod, *given);
  command.run([given, &console] {
    const MethodOptions& options = given->options;
    const auto isOne = [](const Spec& spec) {
      return std::get<std::string>(spec.value).find_first_of(",:") == std::string::npos;
    };
    const bool isList = options.method.empty() && !options.theta && options.coefficient.empty();
    const bool isReport =
        !isList && isOne(options.theta.value_or("")) &&
        std::ranges::all_of(options.coefficient, [&](const auto& axis) { return isOne(axis.second); });
    const Output output = completed(given->output, isReport ? "table" : "csv");
    if (isList)
      listMethods(output, console.monitor(output));
    else
      analyse(options, output, console.monitor(output));
  });
}

}  // namespace thetasweep::cli
