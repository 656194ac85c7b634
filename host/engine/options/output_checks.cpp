#include "host/engine/options/output_checks.hpp"

#include "host/engine/options/options.hpp"
#include "host/io/outputs.hpp"
#include "host/methods/method.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"

namespace thetasweep::engine {

void validate(const Output& output, const Monitor& monitor, const std::vector<std::filesystem::path>& inputs) {
  io::validate(output, inputs);
  if (output.keepOnDevice || !output.into.empty()) badInput("only a sweep can keep its results on the device");
  if (output.digits && output.print.empty() && !io::writesText(output.files))
    warn(monitor, "--digits has no effect, as nothing is written as text");
  if (!io::wantsFigure(output)) warnOfUnused(figureFlagsOf(output), "without a figure; add -o FILE.png", monitor);
}

void validate(const Output& output, const Monitor& monitor, const Options& options) {
  std::vector<std::filesystem::path> inputs;
  if (!output.files.empty()) {
    if (!options.grid.times) inputs.emplace_back(options.grid);
    if (options.data) inputs.push_back(options.data->file);
    if (options.doses) inputs.push_back(options.doses->file);
    for (const auto& input : options.input) inputs.push_back(input.second.file);
    for (const std::string& method : methods::splitMethodList(options.method)) inputs.emplace_back(method);
    for (const Axis& axis : options.axes) {
      if (axis.kind == Axis::Kind::table) inputs.emplace_back(axis.name);
    }
  }
  validate(output, monitor, inputs);
}

}  // namespace thetasweep::engine
