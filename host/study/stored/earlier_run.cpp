#include "host/study/stored/earlier_run.hpp"

#include "host/engine/setup/setup.hpp"
#include "host/io/finished.hpp"
#include "host/io/journal.hpp"
#include "host/readers/document.hpp"

namespace thetasweep::study {

std::optional<io::Json> earlierRecord(const std::filesystem::path& file) {
  const io::Journal journal(file, {}, {});
  return journal.exists() ? journal.storedRecord() : io::recordIfAny(file);
}

Options withMethodOfEarlierRelease(Options options, const Model& model, const Output& output) {
  if (!output.resume || output.files.empty() || !options.method.empty()) return options;
  const readers::Document& file = *readers::documentOf(model);
  const bool isLarge = file.problem.states.size() > engine::kLargeModel;
  const bool fellToRk4 = isLarge && file.method.empty();
  const std::string then = fellToRk4                                                      ? "rk4"
                           : file.method == "midpoint"                                    ? "heun"
                           : isLarge                                                      ? "tsit5"
                           : file.problem.hasDelays() && file.method.starts_with("rodas") ? "theta"
                                                                                          : "";
  const auto earlier = earlierRecord(output.files[0]);
  const io::Json::json_pointer method("/options/method");
  const bool isOld = earlier && earlier->contains("release") &&
                     (earlier->at("release") == "0.1.0" || (fellToRk4 && earlier->at("release") == "0.2.0"));
  if (isOld && earlier->contains(method) && earlier->at(method) == then) options.method = then;
  return options;
}

}  // namespace thetasweep::study
