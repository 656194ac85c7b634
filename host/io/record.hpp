// FILE.npy.json: what is needed to run a study again. docs/reference/formats.md describes it.
#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <thetasweep/table.hpp>

namespace thetasweep::io {

using Json = nlohmann::ordered_json;

constexpr int kRecordVersion = 1;

// Of a sweep: whether one reducer has made all its rows at the end, so that they are no points of its axes;
inline bool isReducedWhole(const Json& record) {
  const Json& options = record.at("options");
  const bool isReduced = options.contains("summary") || options.contains("histogram") || options.contains("best") ||
                         options.contains("sobol");
  return isReduced && !record.contains("by_point");
}

// and whether they are some of its own, so that their number was not known at the start.
inline bool isOpenEnded(const Json& record) {
  return record.at("options").contains("where") && !isReducedWhole(record) && !record.contains("by_point");
}

// The keys that every record starts with.
Json newRecord(std::string_view command);

std::filesystem::path recordPath(const std::filesystem::path& npy);
// Nothing if there is none. Throws InputError if it is damaged, or of a later version.
std::optional<Json> readRecord(const std::filesystem::path& npy);

// Where two records disagree, in words; nothing if they are of the same run. The release may differ.
std::optional<std::string> differenceBetween(const Json& stored, const Json& current);

// A warning if the records are of two releases, whose rows `what` then joins.
std::optional<std::string> mixedReleases(const Json& one, const Json& other, std::string_view what);

// Invalid UTF-8, as in a file's name, is replaced. With an indent, the text ends in a newline.
std::string dump(const Json& json, int indent = -1);

}  // namespace thetasweep::io

// What a Table keeps of its run.
struct thetasweep::Origin {
  io::Json record;
};
