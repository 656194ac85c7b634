#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addPlot(CLI::App& app, Console& console) {
  struct Given {
    std::filesystem::path file;
    Output output;
  };
  const auto given = std::make_shared<Given>();
  Command command(app, "plot", "Draw a stored result",
                  "  thetasweep plot rows.npy -o map.pdf\n"
                  "  thetasweep plot rows.npy --x theta --y dt --show error --range 1e-8:1 --contour 1e-3 -o map.png");
  command.positional("FILE", "An NPY file that a study or merge wrote", true,
                     [given](const std::string& path) { given->file = path; });
  addFlags(command, engine::kStored, given->output);
  command.run([given, &console] {
    const bool asksForNothing = given->output.files.empty() && given->output.print.empty();
    const Output output = asksForNothing ? given->output : completed(given->output);
    plotFile(given->file, output, console.monitor(output, true));
  });
}

}  // namespace thetasweep::cli
