#include <algorithm>

#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addDevices(CLI::App& app, Console& console) {
  struct Given {
    bool test = false;
    Output output;
  };
  const auto given = std::make_shared<Given>();
  Command command(app, "devices", "The CPU and the GPUs",
                  "  thetasweep devices --format json\n  thetasweep devices --test");
  command.toggle("--test", "Run every family of kernels on each GPU against the CPU, and report", given->test);
  addFlags(command, engine::kDevices, given->output);
  command.run([given, &console] {
    const Output output = completed(given->output, given->test ? "table" : "csv");
    if (!given->test) {
      devices(output, console.monitor(output));
      return;
    }
    const std::vector<double> passed = testDevices(output, console.monitor(output))["passed"];
    if (std::count(passed.begin(), passed.end(), 0) > 0)
      throw RunError("a GPU has failed its test; --device cpu runs without it");
  });
}

}  // namespace thetasweep::cli
