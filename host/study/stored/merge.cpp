#include <fmt/ranges.h>

#include <map>

#include "host/engine/options/output_checks.hpp"
#include "host/reduce/reducer.hpp"
#include "host/study/stored/stored_rows.hpp"
#include "host/study/sweep_figure.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

namespace fs = std::filesystem;

// The record that the whole sweep would have had.
io::Json wholeRecord(io::Json record) {
  const io::Json shard = record.at("shard");
  for (const char* key : {"shard", "shape", "dimensions", "digits", "failed"}) record.erase(key);
  record["shape"] = shard.at("shape");
  record["dimensions"] = shard.at("dimensions");
  record["shard count"] = shard.at("count");
  return record;
}

struct Shards {
  std::map<int, fs::path> files;
  io::Json record;
  std::optional<std::string> warning;
};

void addShard(Shards& shards, const fs::path& file) {
  io::NpyReader reader(file);
  const auto record = io::readRecord(file);
  if (!record) badInput("{} is missing; a shard needs its record beside it", quote(io::recordPath(file).string()));
  if (!record->contains("shard")) {
    badInput("{} is not a shard of a sweep; write shards with sweep --shard I/N -o FILE.npy", quote(file.string()));
  }
  if (record->at("shape") != io::Json(reader.table().shape))
    badInput("{} does not have the rows that its record says", quote(file.string()));
  if (shards.files.empty()) shards.record = wholeRecord(*record);
  if (const auto difference = io::differenceBetween(shards.record, wholeRecord(*record))) {
    badInput("{} belongs to another sweep than {}: {}", quote(file.string()),
             quote(shards.files.begin()->second.string()), *difference);
  }
  if (!shards.warning) shards.warning = io::mixedReleases(shards.record, *record, "the merged sweep");
  const auto [entry, isNew] = shards.files.try_emplace(record->at("shard").at("index"), file);
  if (!isNew)
    badInput("shard {} is given twice, as {} and {}; leave one out", entry->first, quote(entry->second.string()),
             quote(file.string()));
}

Shards checkShards(const std::vector<fs::path>& files) {
  if (files.empty()) badInput("merge needs the NPY files of the shards");
  Shards shards;
  for (const fs::path& file : files) {
    try {
      addShard(shards, file);
    } catch (const io::Json::exception&) {
      badInput("{} is damaged; run that shard again", quote(io::recordPath(file).string()));
    }
  }
  const int count = shards.record["shard count"];
  std::vector<int> missing;
  for (int index = 0; index < count && missing.size() < 20; ++index) {
    if (!shards.files.contains(index)) missing.push_back(index);
  }
  if (!missing.empty() || std::ssize(shards.files) != count) {
    badInput("of {}, these are missing: {}{}; run each with --shard I/{}", counted(count, "shard"),
             fmt::join(missing, ", "), missing.size() == 20 ? ", ..." : "", count);
  }
  shards.record.erase("shard count");
  return shards;
}

Table mergeReducers(const std::vector<fs::path>& files, io::Json record, const Output& output, const Monitor& monitor) {
  std::unique_ptr<reduce::Reducer> reducer;
  engine::Tally tally;
  for (const fs::path& file : files) {
    std::optional<io::State> state = io::NpyReader(file).state();
    if (!state || (reducer && state->facts.at("layout") != reducer->layout))
      badInput(
          "{} lacks the statistics that follow a shard's rows, as it is damaged or from a release before 0.3.0; run "
          "that shard again",
          quote(file.string()));
    if (!reducer) reducer = reduce::remake(state->facts.at("layout"));
    reducer->merge(*state);
    tally += engine::Tally(state->facts.at("statuses").get<std::vector<kernel::Index>>());
    reportProgress(monitor, &file - files.data(), std::ssize(files));
  }
  for (const char* key : {"shape", "dimensions"}) record.erase(key);
  if (tally.failures() > 0) record["failed"] = tally.failures();
  Table table = study::sendReduced(reducer->finish(tally), record, output, monitor);
  reducer->remark(monitor);
  if (const std::string failures = tally.describeFailures(); !failures.empty()) warn(monitor, failures);
  return table;
}

}  // namespace

Table merge(const std::vector<fs::path>& files, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor, files);
  const Shards shards = checkShards(files);
  if (shards.warning) warn(monitor, *shards.warning);
  std::vector<fs::path> inOrder;
  for (const auto& [index, file] : shards.files) inOrder.push_back(file);
  try {
    if (io::isReducedWhole(shards.record)) return mergeReducers(inOrder, shards.record, output, monitor);
    return study::sendStoredRows(inOrder, shards.record, "merging " + counted(std::ssize(files), "shard"), output,
                                 monitor);
  } catch (const io::Json::exception&) {
    badInput("{} is damaged; run that shard again", quote(io::recordPath(inOrder[0]).string()));
  }
}

}  // namespace thetasweep
