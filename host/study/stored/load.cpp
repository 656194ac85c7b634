// One stored result into memory, and a stored or kept one into a figure.
#include <algorithm>
#include <numeric>

#include "host/engine/options/output_checks.hpp"
#include "host/plot/fit_plot.hpp"
#include "host/plot/publish.hpp"
#include "host/plot/throughput_plot.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/stored/stored_rows.hpp"
#include "host/study/sweep_figure.hpp"
#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

namespace fs = std::filesystem;

// Whether the rows are points of axes, which may be too many for memory. `name` is for messages.
bool isStreamed(const std::string& name, const io::Json& record, std::size_t dimensions, const Output& output) {
  const std::string command = record.at("command");
  if (record.contains("shard") && io::wantsFigure(output))
    badInput("{} is one shard of a sweep; `thetasweep merge` joins all of them, and can draw them", name);
  return (command == "stability" && dimensions > 1) || command == "solve" ||
         (command == "sweep" && !io::isReducedWhole(record));
}

void sendWhole(Table table, const io::Json& record, const Output& output, const Monitor& monitor) {
  const std::string command = record.at("command");
  if (command == "sweep") return void(study::sendReduced(std::move(table), record, output, monitor));
  std::function<void(const Table&)> draw;
  if (command == "converge")
    draw = [&](const Table& rows) {
      plot::drawConvergence(rows, {study::factsOfRecord(record), output.show, output, monitor});
    };
  if (command == "fit") draw = [&](const Table& /*rows*/) { plot::drawFit(record.at("figure"), output, monitor); };
  if (command == "bench")
    draw = [&](const Table& rows) { plot::publish(plot::throughputFigure(rows), output, monitor); };
  io::writeTable(std::move(table), output, record, draw);
}

// Throws InputError.
Output outputOfPlot(Output output) {
  const auto isArray = [](const fs::path& path) { return io::formatOf(path) == "npy"; };
  if ((output.files.empty() && output.print.empty()) || std::ranges::any_of(output.files, isArray))
    badInput("plot writes figures, and tables as text; name a file such as -o figure.png");
  output.keep = false;
  return output;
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
  const std::optional<io::Json> record = io::readRecord(file);
  if (record) table.origin = std::make_shared<const Origin>(Origin{*record});
  const io::Json names = record.value_or(io::Json::object()).value("dimensions", io::Json::array());
  for (std::size_t d = 0; d < table.shape.size(); ++d) {
    const bool named = names.is_array() && names.size() == table.shape.size() && names[d].is_string();
    table.dimensions.push_back(named ? names[d].get<std::string>() : fmt::format("axis_{}", d));
  }
  return std::move(table);
}

void plotFile(const fs::path& file, const Output& output, const Monitor& monitor) {
  if (io::formatOf(file) != "npy")
    badInput("plot reads NPY files, not {}; write one with -o FILE.npy", quote(file.string()));
  const Output streamed = outputOfPlot(output);
  engine::validate(output, monitor, std::vector{file, io::recordPath(file)});
  const io::NpyReader isReadable(file);
  const auto record = io::readRecord(file);
  if (!record) badInput("{} is missing; plot needs that record beside the rows", quote(io::recordPath(file).string()));
  try {
    if (!isStreamed(quote(file.string()), *record, record->at("dimensions").size(), output))
      return sendWhole(load(file), *record, streamed, monitor);
    const std::string command = record->at("command");
    study::sendStoredRows({file}, *record, fmt::format("{} holds the result of {}", printable(file.string()), command),
                          streamed, monitor);
  } catch (const io::Json::exception&) {
    badInput("{} is damaged; run the study again", quote(io::recordPath(file).string()));
  }
}

void plotTable(const Table& table, const Output& output, const Monitor& monitor) {
  if (!table.columns.empty() && table.columns[0].onDevice) {
    Table copied = table;
    for (Column& column : copied.columns) column = onHost(column);
    return plotTable(copied, output, monitor);
  }
  const Output streamed = outputOfPlot(output);
  engine::validate(output, monitor);
  if (!table.origin)
    badInput("these rows were not kept, or have no record of their run; write an NPY file, and plot that");
  const auto rows = std::accumulate(table.shape.begin(), table.shape.end(), std::int64_t{1}, std::multiplies());
  const auto isWhole = [&](const Column& column) { return std::ssize(column.values) == rows; };
  if (table.shape.size() != table.dimensions.size() || !std::ranges::all_of(table.columns, isWhole))
    badInput("the table's columns no longer have the {} of its shape", counted(rows, "row"));
  const io::Json& record = table.origin->record;
  try {
    isStreamed("this result", record, table.shape.size(), output)
        ? study::sendKeptRows(table, record, streamed, monitor)
        : sendWhole(table, record, streamed, monitor);
  } catch (const io::Json::exception&) {
    badInput("the record of these rows is damaged; run the study again");
  }
}

}  // namespace thetasweep
