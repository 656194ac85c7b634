#include "host/study/stored/stored_rows.hpp"

#include <algorithm>
#include <numeric>

#include "host/plot/recipes.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/sweep_figure.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

namespace fs = std::filesystem;
using kernel::Index;

constexpr std::size_t kBatchBytes = 8 << 20;

void clearValues(Table& table) {
  for (Column& column : table.columns) column.values.clear();
}

// The columns, with the labels of all the files.
Table commonColumns(const std::vector<fs::path>& files, const io::Json& record) {
  Table common = io::NpyReader(files[0]).table();
  const bool hasText = std::ranges::count(common.columns, Column::Type::text, &Column::type) > 0;
  Index rows = 0;
  for (const fs::path& file : files) {
    io::NpyReader reader(file);
    rows += reader.rows();
    if (reader.table().columns.size() != common.columns.size())
      badInput("{} has other columns than the first shard", quote(file.string()));
    if (!hasText) continue;
    reader.adoptLabels(common);
    readAll(reader, [&] { clearValues(reader.table()); });
    common.columns = reader.table().columns;
  }
  common.shape = io::isOpenEnded(record) ? std::vector{rows} : record.at("shape").get<std::vector<Index>>();
  common.dimensions = record.at("dimensions").get<std::vector<std::string>>();
  const double expected =
      std::accumulate(common.shape.begin(), common.shape.end(), 1.0,
                      [](double product, Index size) { return size < 0 ? NAN : product * static_cast<double>(size); });
  if (expected != static_cast<double>(rows) || common.shape.size() != common.dimensions.size() || common.shape.empty())
    badInput("{} {} {} rows, where the record has {}", quote(files[0].string()),
             files.size() > 1 ? "and the other shards hold" : "holds", rows, expected);
  return common;
}

// An axis that the file has no column for, from the record.
struct RestoredAxis {
  Column column;
  std::size_t dimension;
  std::function<double(Index point)> at;
};

std::string labelOfLayer(const io::Json& layer) {
  return plot::labelOfMethod(layer.at("method"), layer.value("theta", NAN),
                             layer.value("coefficients", methods::Coefficients{}));
}

std::vector<RestoredAxis> axesOfRaster(const Table& table, const io::Json& record) {
  std::vector<RestoredAxis> axes;
  for (std::size_t d = 0; d < table.shape.size(); ++d) {
    RestoredAxis& axis = axes.emplace_back(
        RestoredAxis{{table.dimensions[d]}, d, [](Index point) { return static_cast<double>(point); }});
    if (d + 2 >= table.shape.size()) {
      axis.at = [window = record.at("options").at(axis.column.name).get<std::array<double, 2>>(),
                 size = static_cast<double>(table.shape[d])](Index point) {
        return std::lerp(window[0], window[1], (static_cast<double>(point) + 0.5) / size);
      };
      continue;
    }
    axis.column.type = Column::Type::text;
    for (Index i = 0; i < table.shape[d]; ++i) {
      const io::Json& layer = record.at("layers").at(i);
      axis.column.labels.push_back(labelOfLayer(layer));
    }
  }
  return axes;
}

// Those that --columns left out.
std::vector<RestoredAxis> missingAxes(const Table& table, const io::Json& given) {
  std::vector<RestoredAxis> axes;
  for (std::size_t d = 0; d < table.shape.size(); ++d) {
    const std::string& name = table.dimensions[d];
    if (std::ranges::count(table.columns, name, &Column::name) > 0) continue;
    for (const auto& [key, spec] : given.items()) {
      const bool isVaried = key.starts_with("vary ");
      const std::string own = key == "save-at" ? "t"
                              : isVaried       ? replaceAll(lower(key.substr(5)), "(0)", "")
                                               : replaceAll(key, "-", "_");
      const bool isAnAxis =
          key == "save-at" || (std::ranges::count(given.at("axes").get<std::vector<std::string>>(), key) > 0 &&
                               (isVaried || !spec.is_number()));
      if (!isAnAxis || (lower(name) != own && lower(name) != own + "_init" && name != "solver_" + own)) continue;
      engine::Values values(specOfRecord(spec), key);
      if (key == "steps") values.makeWhole();
      if (values.count() == table.shape[d])
        axes.push_back({{name}, d, [values](Index point) { return values[point]; }});
      break;
    }
  }
  return axes;
}

io::FigureRecipe recipeOfRecord(const io::Schema& schema, const io::Json& record, const Output& output,
                                const Monitor& monitor) {
  if (record.at("command") == "stability") {
    const io::Json& layers = record.at("layers");
    const std::string title = record["options"].value("order-star", false) ? "Growth over |exp(hλ)|"
                              : record["options"].value("noise", false)    ? "Mean-square growth factor"
                                                                           : "Growth factor";
    const std::string method = layers.size() == 1 ? labelOfLayer(layers[0]) : "";
    return plot::rasterRecipe(schema, {{title, method}, output.show, output, monitor});
  }
  const plot::Request request{factsOfRecord(record), output.show, output, monitor};
  if (record["command"] == "solve") return plot::solveRecipe(schema, request);
  if (!plot::statusOf(schema.table) && !record.contains("by_point"))
    warn(monitor, "the rows have no status, so the figure cannot mark failed trajectories");
  return recipeOfSweep(schema, record, request);
}

using TakeBatch = std::function<void(const Table&)>;

// `stored` has the columns without their values, which come in batches.
Table sendRows(const Table& stored, const std::function<void(const TakeBatch&)>& forEachBatch, const io::Json& record,
               const std::string& activity, const Output& output, const Monitor& monitor) {
  const bool isRaster = record.at("command") == "stability";
  const bool draws = io::wantsFigure(output);
  const auto restored = isRaster ? axesOfRaster(stored, record)
                        : draws  ? missingAxes(stored, record.at("options"))
                                 : std::vector<RestoredAxis>{};
  io::Schema schema{.table = {{}, stored.shape, stored.dimensions}, .isOpenEnded = io::isOpenEnded(record)};
  for (const RestoredAxis& axis : restored) schema.table.columns.push_back(axis.column);
  for (const Column& column : stored.columns) {
    if (!isRaster && !restored.empty()) schema.selected.push_back(schema.table.columns.size());
    schema.table.columns.push_back(column);
  }
  io::TableWriter writer(schema, output, record,
                         draws ? std::optional(recipeOfRecord(schema, record, output, monitor)) : std::nullopt);
  note(monitor, activity + (writer.sizes().empty() ? "" : "; " + writer.sizes()));
  writer.write(writer.begin());
  Index written = 0;
  forEachBatch([&](const Table& batch) {
    io::Block block{written, static_cast<Index>(batch.rows())};
    std::vector<std::vector<double>> points;
    for (const RestoredAxis& axis : restored) {
      const Index stride = std::accumulate(stored.shape.begin() + static_cast<Index>(axis.dimension) + 1,
                                           stored.shape.end(), Index{1}, std::multiplies());
      std::vector<double>& values = points.emplace_back(block.rows);
      for (Index row = 0; row < block.rows; ++row)
        values[row] = axis.at((written + row) / stride % stored.shape[axis.dimension]);
      block.columns.push_back(values.data());
    }
    for (const Column& column : batch.columns) block.columns.push_back(column.values.data());
    writer.write(writer.prepare(block));
    written += block.rows;
    reportProgress(monitor, written, schema.rows());
  });
  return writer.finish();
}

}  // namespace

void readAll(io::NpyReader& reader, const std::function<void()>& afterBatch) {
  const auto batch = static_cast<Index>(kBatchBytes / reader.rowBytes() + 1);
  for (Index first = 0; first < reader.rows(); first += batch) {
    reader.read(first, std::min(batch, reader.rows() - first));
    afterBatch();
  }
}

Table sendStoredRows(const std::vector<fs::path>& files, const io::Json& record, const std::string& activity,
                     const Output& output, const Monitor& monitor) {
  const Table stored = commonColumns(files, record);
  const auto forEachBatch = [&](const TakeBatch& take) {
    for (const fs::path& file : files) {
      io::NpyReader reader(file);
      reader.adoptLabels(stored);
      readAll(reader, [&] {
        take(reader.table());
        clearValues(reader.table());
      });
    }
  };
  return sendRows(stored, forEachBatch, record, activity, output, monitor);
}

void sendKeptRows(const Table& table, const io::Json& record, const Output& output, const Monitor& monitor) {
  Table heads{{}, table.shape, table.dimensions};
  for (const Column& column : table.columns) heads.columns.push_back({column.name, column.type, {}, column.labels});
  const auto inOneBatch = [&](const TakeBatch& take) { take(table); };
  sendRows(heads, inOneBatch, record, fmt::format("the result of {}", record.at("command").get<std::string>()), output,
           monitor);
}

}  // namespace thetasweep::study
