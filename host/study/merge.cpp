// Reading results back: one file, or the shards of a sweep.
#include <fmt/ranges.h>

#include <map>

#include "host/io/npy.hpp"
#include "host/io/table_writer.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kBatchBytes = 8 << 20;

// Reads the rows in batches, and calls back after each.
void readAll(io::NpyReader& reader, const std::function<void()>& afterBatch) {
  const auto batch = static_cast<std::int64_t>(kBatchBytes / reader.rowBytes() + 1);
  for (std::int64_t first = 0; first < reader.rows(); first += batch) {
    reader.read(first, std::min(batch, reader.rows() - first));
    afterBatch();
  }
}

void clearValues(Table& table) {
  for (Column& column : table.columns) column.values.clear();
}

// The record that the whole sweep would have had.
io::Json wholeRecord(io::Json record) {
  const io::Json shard = record.at("shard");
  for (const char* key : {"shard", "shape", "dimensions", "digits"}) record.erase(key);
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
  const io::NpyReader reader(file);
  const auto record = io::readRecord(file);
  if (!record) badInput("{} is missing; a shard needs its record beside it", quote(io::recordPath(file).string()));
  if (!record->contains("shard") || (*record)["options"].contains("summary")) {
    badInput("{} is not a shard of a sweep's rows; write shards with sweep --shard I/N -o FILE.npy",
             quote(file.string()));
  }
  if (record->at("shape") != io::Json::array({reader.rows()}))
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

// The columns, with the labels of all the shards.
Table commonColumns(const Shards& shards) {
  Table common = io::NpyReader(shards.files.begin()->second).table();
  const bool hasText = std::any_of(common.columns.begin(), common.columns.end(),
                                   [](const Column& column) { return column.type == Column::Type::text; });
  for (const auto& [index, file] : shards.files) {
    io::NpyReader reader(file);
    if (reader.table().columns.size() != common.columns.size())
      badInput("{} has other columns than the first shard", quote(file.string()));
    if (!hasText) continue;
    reader.adoptLabels(common);
    readAll(reader, [&] { clearValues(reader.table()); });
    common.columns = reader.table().columns;
  }
  common.shape = shards.record["shape"].get<std::vector<std::int64_t>>();
  common.dimensions = shards.record["dimensions"].get<std::vector<std::string>>();
  return common;
}

}  // namespace

Table load(const fs::path& file) {
  io::NpyReader reader(file);
  Table& table = reader.table();
  if (static_cast<double>(reader.rows()) * static_cast<double>(table.columns.size() * sizeof(double)) >
      limits::kKeptBytes) {
    badInput("{} would take more than the limit of {} GiB of memory; map it with numpy.load", quote(file.string()),
             limits::kKeptBytes >> 30);
  }
  for (Column& column : table.columns) column.values.reserve(reader.rows());
  readAll(reader, [] {});
  const io::Json names = io::readRecord(file).value_or(io::Json::object()).value("dimensions", io::Json::array());
  for (std::size_t d = 0; d < table.shape.size(); ++d) {
    const bool named = names.is_array() && names.size() == table.shape.size() && names[d].is_string();
    table.dimensions.push_back(named ? names[d].get<std::string>() : fmt::format("axis_{}", d));
  }
  return std::move(table);
}

Table merge(const std::vector<fs::path>& files, const Output& output, const Monitor& monitor) {
  io::validate(output, files);
  const Shards shards = checkShards(files);
  if (shards.warning) warn(monitor, *shards.warning);
  const io::Schema schema{commonColumns(shards)};
  io::TableWriter writer(schema, output, shards.record, std::nullopt);
  note(monitor, fmt::format("merging {}{}", counted(std::ssize(files), "shard"),
                            writer.sizes().empty() ? "" : "; " + writer.sizes()));
  writer.write(writer.begin());
  std::int64_t written = 0;
  for (const auto& [index, file] : shards.files) {
    io::NpyReader reader(file);
    reader.adoptLabels(schema.table);
    if (written + reader.rows() > schema.rows())
      badInput("{} has more rows than its part of the sweep", quote(file.string()));
    readAll(reader, [&] {
      io::Block block{written, static_cast<std::int64_t>(reader.table().rows())};
      for (const Column& column : reader.table().columns) block.columns.push_back(column.values.data());
      writer.write(writer.prepare(block));
      written += block.rows;
      clearValues(reader.table());
      if (monitor.progress && !monitor.progress(written, schema.rows())) throw Interrupted("interrupted");
    });
  }
  if (written != schema.rows()) badInput("the shards hold {} rows of the sweep's {}", written, schema.rows());
  return writer.finish();
}

}  // namespace thetasweep
