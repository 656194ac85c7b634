#include "host/io/record.hpp"

#include "host/io/origin.hpp"
#include "host/support/fail.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

constexpr const char* kRecordFormat = "thetasweep-record";

std::string shown(const Json& object, const std::string& key) {
  return object.contains(key) ? printable(shorten(dump(object[key]), 200)) : "unset";
}

std::optional<std::string> firstDifferingKey(const Json& a, const Json& b) {
  for (const Json* side : {&a, &b}) {
    for (const auto& [key, value] : side->items()) {
      if (key != "release" && (!a.contains(key) || !b.contains(key) || dump(a[key]) != dump(b[key]))) return key;
    }
  }
  return std::nullopt;
}

std::string modelDifference(const Json& stored, const Json& current) {
  for (std::size_t i = 0; i < stored.size() && i < current.size(); ++i) {
    const std::string before = stored[i].value("text", "");
    const std::string now = current[i].value("text", "");
    const auto beforeLines = split(before, '\n');
    const auto nowLines = split(now, '\n');
    const auto [was, is] = std::mismatch(beforeLines.begin(), beforeLines.end(), nowLines.begin(), nowLines.end());
    if (was == beforeLines.end() && is == nowLines.end()) continue;
    return fmt::format("the model differs at line {} of {}, which was {} and is {}", was - beforeLines.begin() + 1,
                       quote(current[i].value("name", "")), was == beforeLines.end() ? "absent" : quote(*was),
                       is == nowLines.end() ? "absent" : quote(*is));
  }
  return "";
}

}  // namespace

Json newRecord(std::string_view command) {
  return {
      {"format", kRecordFormat}, {"version", kRecordVersion}, {"release", THETASWEEP_VERSION}, {"command", command}};
}

std::string originOf(const Table& table) { return table.origin ? dump(table.origin->record) : ""; }

void setOrigin(Table& table, const std::string& text) {
  if (text.empty()) return;
  Json record = Json::parse(text, nullptr, false);
  if (!record.is_object()) badInput("the record of these rows is damaged; run the study again");
  table.origin = std::make_shared<const Origin>(Origin{std::move(record)});
}

std::filesystem::path recordPath(const std::filesystem::path& npy) { return npy.string() + ".json"; }

std::optional<Json> readRecord(const std::filesystem::path& npy) {
  const auto text = readIfPresent(recordPath(npy));
  if (!text) return std::nullopt;
  Json record = Json::parse(*text, nullptr, false);
  if (!record.is_object() || record["format"] != kRecordFormat || !record["version"].is_number_integer()) {
    badInput("{} is damaged, or is not a record of thetasweep's", quote(recordPath(npy).string()));
  }
  if (record["version"] > kRecordVersion) {
    badInput("{} has version {}, and this release reads up to {}; update thetasweep", quote(recordPath(npy).string()),
             dump(record["version"]), kRecordVersion);
  }
  return record;
}

std::optional<std::string> differenceBetween(const Json& stored, const Json& current) {
  Json rest = stored;
  // A model may have been renamed.
  if (stored.contains("model") && current.contains("model") && stored["model"].is_array()) {
    if (std::string difference = modelDifference(stored["model"], current["model"]); !difference.empty())
      return difference;
    rest["model"] = current["model"];
  }
  const auto key = firstDifferingKey(rest, current);
  if (!key) return std::nullopt;
  if (*key == "options" && rest.contains(*key) && current.contains(*key)) {
    if (const auto option = firstDifferingKey(rest[*key], current[*key])) {
      return fmt::format("the option {} was {} and is {}", printable(*option), shown(rest[*key], *option),
                         shown(current[*key], *option));
    }
  }
  return fmt::format("the {} was {} and is {}", printable(*key), shown(rest, *key), shown(current, *key));
}

std::optional<std::string> mixedReleases(const Json& one, const Json& other, std::string_view what) {
  if (shown(one, "release") == shown(other, "release")) return std::nullopt;
  return fmt::format(
      "{} has rows from two releases, {} and {}; where the later one corrects a result, they do not match, so run it "
      "all again if that matters",
      what, shown(one, "release"), shown(other, "release"));
}

std::string dump(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + (indent < 0 ? "" : "\n");
}

}  // namespace thetasweep::io
