#include "host/cli/commands.hpp"

namespace thetasweep::cli {

void addMerge(CLI::App& app, Console& console) {
  struct Given {
    std::vector<std::filesystem::path> shards;
    Output output;
  };
  const auto given = std::make_shared<Given>();
  Command command(app, "merge", "Join the shards of a sweep", "  thetasweep merge part-*.npy -o all.npy");
  command.positional(
      "SHARD", "The NPY files of `sweep --shard I/N`, in any order", true,
      [given](const std::string& path) { given->shards.emplace_back(path); }, true);
  addFlags(command, engine::kStored, given->output);
  command.run([given, &console] {
    const Output output = completed(given->output);
    merge(given->shards, output, console.monitor(output, true));
  });
}

}  // namespace thetasweep::cli
