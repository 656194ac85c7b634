#include "host/io/finished.hpp"

#include "host/io/npy_reader.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

bool hasItsShape(const std::filesystem::path& file, const Json& record) {
  try {
    return record.contains("shape") && record["shape"] == Json(NpyReader(file).table().shape);
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

std::optional<Json> recordIfAny(const std::filesystem::path& file) {
  try {
    return readRecord(file);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

bool areFinished(const std::vector<std::filesystem::path>& files, const Json& record, const Monitor& monitor) {
  std::size_t whole = 0;
  std::optional<std::filesystem::path> unknown;
  bool anyRecord = false;
  for (const std::filesystem::path& file : files) {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(file, ignored)) continue;
    std::optional<Json> stored = recordIfAny(file);
    if (!stored) {
      unknown = file;
      continue;
    }
    anyRecord = true;
    whole += hasItsShape(file, *stored) ? 1 : 0;
    for (const char* key : {"shape", "dimensions", "failed"}) {
      if (!record.contains(key)) stored->erase(key);
    }
    if (const auto difference = differenceBetween(*stored, record)) {
      badInput(
          "cannot resume {}, which is the finished result of another run: {}; undo that change, choose another name, "
          "or leave out --resume to replace it",
          quote(file.string()), *difference);
    }
  }
  if (unknown && !anyRecord) {
    warn(monitor, fmt::format("{} has no record of its run, so it is made again and replaced; an NPY file has one",
                              printable(unknown->string())));
  }
  return whole == files.size();
}

}  // namespace thetasweep::io
