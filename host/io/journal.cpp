#include "host/io/journal.hpp"

#include <fcntl.h>

#include <fstream>

#include "host/support/fail.hpp"
#include "host/support/hash.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

constexpr const char* kFormat = "thetasweep-partial";
constexpr int kVersion = 1;
// A line survives a kill as soon as it is written. This bounds what a power cut loses.
constexpr double kSyncSeconds = 5;

std::string hex(std::uint64_t hash) { return fmt::format("{:016x}", hash); }

// A line ends in a hash of itself.
std::string sealed(Json line) {
  line["check"] = hex(hash64(dump(line)));
  return dump(line) + "\n";
}

std::optional<Json> unsealed(const std::string& text) {
  Json line = Json::parse(text, nullptr, false);
  if (!line.is_object()) return std::nullopt;
  line.erase("check");
  return sealed(line) == text + "\n" ? std::optional(line) : std::nullopt;
}

std::optional<Json> readHeading(std::istream& lines) {
  std::string text;
  std::getline(lines, text);
  const Json first = Json::parse(text, nullptr, false);
  const bool isWhole = first.is_object() && first.contains("format") && first["format"] == kFormat &&
                       first.contains("version") && first.contains("record") && first.contains("outputs");
  return isWhole ? std::optional(first) : std::nullopt;
}

}  // namespace

Journal::Journal(const std::filesystem::path& beside, Json record, std::vector<PartialFile*> files)
    : path_(beside.string() + ".partial.json"),
      arraysPath_(beside.string() + ".partial.state"),
      record_(std::move(record)),
      files_(std::move(files)) {}

Journal::~Journal() {
  if (!worthKeeping_ && file_) finish();
}

bool Journal::exists() const {
  std::error_code ignored;
  return std::filesystem::exists(path_, ignored);
}

std::optional<Json> Journal::storedRecord() const {
  std::ifstream lines(path_, std::ios::binary);
  const auto first = readHeading(lines);
  return first ? std::optional(first->at("record")) : std::nullopt;
}

Json Journal::heading() const {
  Json outputs = Json::array();
  for (const PartialFile* file : files_) outputs.push_back(file->target().filename().string());
  return {{"format", kFormat}, {"version", kVersion}, {"outputs", outputs}, {"record", record_}};
}

void Journal::requireSameRun(const Json& stored) const {
  if (stored["version"] > kVersion) {
    badInput("cannot resume from {}: it has version {}, and this release reads up to {}; update thetasweep",
             quote(path_.string()), dump(stored["version"]), kVersion);
  }
  auto difference = differenceBetween(stored["record"], record_);
  if (const Json outputs = heading()["outputs"]; !difference && dump(stored["outputs"]) != dump(outputs)) {
    difference =
        fmt::format("the outputs were {} and are {}", printable(dump(stored["outputs"])), printable(dump(outputs)));
  }
  if (difference) {
    badInput("cannot resume from {}: {}; undo that change, or leave out --resume to start again", quote(path_.string()),
             *difference);
  }
}

bool Journal::verify(const Json& pieces, std::vector<std::int64_t>& sizes) const {
  for (std::size_t i = 0; i < files_.size(); ++i) {
    const std::int64_t bytes = pieces.at(i).at(0);
    const File& file = files_[i]->file();
    if (bytes < 0 || bytes > file.size() - sizes[i]) return false;
    if (pieces[i].at(1) != hex(0) && pieces[i][1] != hex(hash64(file.read(sizes[i], bytes)))) return false;
    sizes[i] += bytes;
  }
  return true;
}

std::optional<State> Journal::storedArrays() const {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(arraysPath_, ignored)) return std::nullopt;
  return readState(File(arraysPath_, O_RDONLY), 0);
}

std::optional<Checkpoint<State>> Journal::resume() {
  std::ifstream lines(path_, std::ios::binary);
  const auto first = readHeading(lines);
  if (!first) return std::nullopt;
  requireSameRun(*first);

  std::optional<Checkpoint<State>> checkpoint;
  std::optional<State> arrays = storedArrays();
  bool hasArrays = false;
  std::vector<std::int64_t> sizes(files_.size());
  std::vector<std::int64_t> goodSizes;
  std::int64_t goodLength = 0;
  for (std::string text; std::getline(lines, text) && !lines.eof();) {
    const auto line = unsealed(text);
    if (!line || !verify(line->at("pieces"), sizes)) break;
    if (!line->contains("done")) continue;
    if (line->contains("arrays") && !(arrays && line->at("arrays") == hex(arrays->hash))) continue;
    hasArrays = line->contains("arrays");
    checkpoint = {line->at("done"), {line->at("state")}};
    goodSizes = sizes;
    goodLength = lines.tellg();
  }
  if (!checkpoint) return std::nullopt;
  if (hasArrays) checkpoint->state.arrays = std::move(arrays->arrays);
  warning = mixedReleases(first->at("record"), record_, "the resumed run");
  file_.emplace(path_, O_WRONLY | O_NOFOLLOW);
  keep();
  file_->truncate(goodLength);
  for (std::size_t i = 0; i < files_.size(); ++i) files_[i]->file().truncate(goodSizes[i]);
  return checkpoint;
}

void Journal::start(Json record) {
  record_ = std::move(record);
  file_.emplace(path_, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW);
  file_->write(dump(heading()) + "\n");
}

void Journal::append(const std::vector<Piece>& pieces, const std::optional<Checkpoint<StateView>>& checkpoint) {
  Json line{{"pieces", Json::array()}};
  for (const Piece& piece : pieces) line["pieces"].push_back({piece.bytes, hex(piece.hash)});
  if (checkpoint) line.update({{"done", checkpoint->done}, {"state", checkpoint->state.facts}});
  const bool hasArrays = checkpoint && !checkpoint->state.arrays.empty();
  if (hasArrays) {
    File next(newArraysPath(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW);
    line["arrays"] = hex(writeState(next, {{{"done", checkpoint->done}}, checkpoint->state.arrays}));
    age_.seconds() < kSyncSeconds ? next.checkClosing() : next.sync();
  }
  // The line comes first, so that the arrays always belong to one.
  file_->write(sealed(std::move(line)));
  if (hasArrays && age_.seconds() >= kSyncSeconds) file_->sync();
  std::error_code error;
  if (hasArrays) std::filesystem::rename(newArraysPath(), arraysPath_, error);
  if (error) runFailed("cannot write {}: {}", quote(arraysPath_.string()), error.message());
  if (checkpoint) keep();
  if (sinceSync_.seconds() < kSyncSeconds) return;
  for (PartialFile* file : files_) file->file().sync();
  file_->sync();
  sinceSync_ = {};
}

void Journal::keep() {
  worthKeeping_ = true;
  for (PartialFile* file : files_) file->worthKeeping = true;
}

void Journal::finish() {
  std::error_code ignored;
  for (const auto& path : {path_, arraysPath_, newArraysPath()}) std::filesystem::remove(path, ignored);
}

}  // namespace thetasweep::io
