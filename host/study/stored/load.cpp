// One stored result: into memory, or into a figure.
#include <algorithm>

#include "host/engine/run_record.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/throughput_plot.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/stored/stored_rows.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

namespace fs = std::filesystem;

void sendStored(const fs::path& file, const io::Json& record, const Output& output, const Monitor& monitor) {
  const std::string command = record.at("command");
  if (record.contains("shard") && io::wantsFigure(output))
    badInput("{} is one shard of a sweep; `thetasweep merge` joins all of them, and can draw them",
             quote(file.string()));
  const bool isRaster = command == "stability" && record.at("dimensions").size() > 1;
  if (isRaster || command == "solve" || (command == "sweep" && !io::isOfOneSummary(record))) {
    study::sendStoredRows({file}, record, fmt::format("{} holds the result of {}", printable(file.string()), command),
                          output, monitor);
    return;
  }
  std::function<void(const Table&)> draw;
  if (command == "converge")
    draw = [&](const Table& rows) {
      plot::drawConvergence(rows, {study::factsOfRecord(record), output.show, output, monitor});
    };
  if (command == "sweep")
    draw = [&](const Table& rows) {
      plot::drawSummary(rows, {study::factsOfRecord(record), output.show, output, monitor});
    };
  if (command == "bench")
    draw = [&](const Table& rows) { plot::publish(plot::throughputFigure(rows), output, monitor); };
  io::writeTable(load(file), output, record, draw);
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
  study::readAll(reader, [] {});
  const io::Json names = io::readRecord(file).value_or(io::Json::object()).value("dimensions", io::Json::array());
  for (std::size_t d = 0; d < table.shape.size(); ++d) {
    const bool named = names.is_array() && names.size() == table.shape.size() && names[d].is_string();
    table.dimensions.push_back(named ? names[d].get<std::string>() : fmt::format("axis_{}", d));
  }
  return std::move(table);
}

void plotFile(const fs::path& file, const Output& output, const Monitor& monitor) {
  if (io::formatOf(file) != "npy")
    badInput("plot reads NPY files, not {}; write one with -o FILE.npy", quote(file.string()));
  const auto isArray = [](const fs::path& path) { return io::formatOf(path) == "npy"; };
  if ((output.files.empty() && output.print.empty()) || std::ranges::any_of(output.files, isArray))
    badInput("plot writes figures, and tables as text; name a file such as -o figure.png");
  engine::validate(output, monitor, std::vector{file, io::recordPath(file)});
  const io::NpyReader isReadable(file);
  const auto record = io::readRecord(file);
  if (!record) badInput("{} is missing; plot needs that record beside the rows", quote(io::recordPath(file).string()));
  Output streamed = output;
  streamed.keep = false;
  try {
    sendStored(file, *record, streamed, monitor);
  } catch (const io::Json::exception&) {
    badInput("{} is damaged; run the study again", quote(io::recordPath(file).string()));
  }
}

}  // namespace thetasweep
