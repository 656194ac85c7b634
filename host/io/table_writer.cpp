#include "host/io/table_writer.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "host/io/npy.hpp"
#include "host/io/text_formats.hpp"
#include "host/support/cells.hpp"
#include "host/support/fail.hpp"
#include "host/support/hash.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kDrawnRows = std::int64_t{1} << 21;

std::unique_ptr<Encoder> makeEncoder(std::string_view format, const Schema& schema) {
  return format == "npy" ? makeNpyEncoder(schema) : makeTextEncoder(format, schema);
}

std::pair<Schema, Block> asOneBlock(const Table& table, const Output& output, bool mayBeEmpty) {
  Schema schema{{{}, table.shape, table.dimensions}, std::vector<bool>(table.columns.size(), mayBeEmpty)};
  Block block{0, static_cast<std::int64_t>(table.rows())};
  for (const Column& column : table.columns) {
    schema.table.columns.push_back({column.name, column.type, {}, column.labels});
    block.columns.push_back(column.values.data());
    if (output.digits) schema.notations.push_back(notationOf(column.values, *output.digits));
  }
  return {std::move(schema), std::move(block)};
}

}  // namespace

TableWriter::TableWriter(Schema schema, const Output& output, Json record, std::optional<FigureRecipe> recipe)
    : given_(std::move(schema)),
      schema_(given_.selection()),
      needed_(given_.places()),
      output_(output),
      record_(std::move(record)),
      recipe_(std::move(recipe)) {
  schema_.digits = output.digits.value_or(0);
  const Table& table = schema_.table;
  const auto rows = static_cast<double>(schema_.rows());
  if (!output.files.empty()) record_.update({{"shape", table.shape}, {"dimensions", table.dimensions}});
  for (const char* key : {"shape", "dimensions"}) {
    if (schema_.isOpenEnded) record_.erase(key);
  }
  if (output.digits && writesText(output.files)) record_["digits"] = *output.digits;  // so that no file has two kinds
  if (wantsFigure(output)) {
    if (!recipe_) badInput("these results have no figure; write them as .csv, .json, .md, .tex or .npy");
    for (const std::size_t column : recipe_->columns) {
      if (!given_.selects(column)) needed_.push_back(column);
    }
    drawn_.emplace(given_, recipe_->columns, kDrawnRows * 4 / std::max<std::int64_t>(std::ssize(recipe_->columns), 4));
  }
  if (output.keep) {
    if (!schema_.isOpenEnded) requireMemoryFor(schema_.rows());
    kept_.emplace(schema_, schema_.places(), schema_.rows());
  }
  for (const fs::path& file : output.files) {
    if (mediumOf(file)) continue;
    const Stream& stream =
        streams_.emplace_back(Stream{makeEncoder(formatOf(file), schema_), std::make_unique<PartialFile>(file)});
    if (!schema_.isOpenEnded) stream.partial->requireRoom(rows * stream.encoder->leastBytesPerRow());
    if (stream.partial->isDirect() && !stream.encoder->finalHeader(0).empty())
      badInput("{} must be a regular file, as its header gets the number of rows at the end", quote(file.string()));
  }
  if (!output.print.empty()) {
    streams_.push_back({makeEncoder(output.print, schema_), nullptr});
    printer_.emplace(File::standardOutput());
  }
  for (Stream& stream : streams_) stream.takesPacked = stream.takesPacked && needed_.size() == table.columns.size();
}

void TableWriter::requireMemoryFor(std::int64_t rows) const {
  const double bytes = static_cast<double>(rows) * static_cast<double>(schema_.table.columns.size() * sizeof(double));
  if (bytes <= limits::kKeptBytes) return;
  badInput(
      "the result would take {} of memory, and the limit is {} GiB; write it to a file without keeping it, or ask for "
      "a summary",
      formatBytes(bytes), limits::kKeptBytes >> 30);
}

std::string TableWriter::sizes() const {
  std::vector<std::string> parts;
  for (const auto& [encoder, partial, takesPacked] : streams_) {
    if (!partial) continue;
    const double bytes =
        static_cast<double>(schema_.rows()) * encoder->bytesPerRow() + static_cast<double>(encoder->header().size());
    parts.push_back(
        fmt::format("{} takes {}{}", printable(partial->target().string()),
                    encoder->bytesPerRow() == encoder->leastBytesPerRow() && !schema_.isOpenEnded ? "" : "up to about ",
                    formatBytes(bytes)));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::vector<PartialFile*> TableWriter::resumableFiles() const {
  std::vector<PartialFile*> files;
  for (const Stream& stream : streams_) {
    if (stream.partial && stream.partial->isDirect()) return {};
    if (stream.partial) files.push_back(stream.partial.get());
  }
  return files;
}

TableWriter::Encoded TableWriter::encodeForEach(const std::function<std::string(const Encoder&)>& encode,
                                                std::string_view packed) const {
  Encoded encoded{.bytes = {}, .pieces = {}, .packed = packed};
  for (const Stream& stream : streams_) {
    encoded.bytes.push_back(stream.encoder->isSequential() || stream.passesOn(packed) ? "" : encode(*stream.encoder));
    const std::string_view bytes = stream.passesOn(packed) ? packed : encoded.bytes.back();
    if (stream.partial) encoded.pieces.push_back({std::ssize(bytes), hash64(bytes)});
  }
  return encoded;
}

TableWriter::Encoded TableWriter::begin() {
  for (const Stream& stream : streams_) {
    if (stream.partial) stream.partial->restart();
  }
  Encoded headers = encodeForEach([](const Encoder& encoder) { return encoder.header(); });
  for (std::size_t i = 0; i < headers.pieces.size(); ++i) {
    if (!streams_[i].encoder->finalHeader(0).empty()) headers.pieces[i].hash = 0;
  }
  return headers;
}

TableWriter::Encoded TableWriter::prepare(std::int64_t firstRow, std::string_view packed) {
  const std::vector<Column>& columns = given_.table.columns;
  std::size_t stride = 0;
  for (const std::size_t c : needed_) stride += cellBytes(columns[c].type);
  Block block{firstRow, static_cast<std::int64_t>(packed.size() / stride), std::vector<const double*>(columns.size())};
  if (!kept_ && !drawn_ && std::all_of(streams_.begin(), streams_.end(), std::mem_fn(&Stream::takesPacked)))
    return prepare(block, packed);

  static thread_local std::vector<double> values;  // kept, as fresh pages would cost more than filling them
  values.resize(std::max(values.size(), needed_.size() * block.rows));
  const char* cell = packed.data();
  double* out = values.data();
  for (const std::size_t c : needed_) {
    withCellType(columns[c].type, [&]<class T>(T /*type*/) {
      for (std::int64_t row = 0; row < block.rows; ++row) out[row] = loadCell<T>(cell + row * stride);
    });
    block.columns[c] = std::exchange(out, out + block.rows);
    cell += cellBytes(columns[c].type);
  }
  return prepare(block, packed);
}

TableWriter::Encoded TableWriter::prepare(const Block& given, std::string_view packed) {
  const bool keepsNow = !schema_.isOpenEnded;
  if (drawn_ && keepsNow) drawn_->put(given);
  Block block{given.firstRow, given.rows, std::vector<const double*>(schema_.table.columns.size())};
  for (std::size_t c = 0; c < block.columns.size(); ++c) block.columns[c] = given.columns[needed_[c]];
  if (kept_ && keepsNow) kept_->put(block);
  Encoded encoded = encodeForEach([&](const Encoder& encoder) { return encoder.encode(block); }, packed);
  encoded.rows = block.rows;
  if ((printer_ && streams_.back().encoder->isSequential()) || ((kept_ || drawn_) && !keepsNow)) {
    for (const std::size_t c : needed_) encoded.columns.emplace_back(given.columns[c], given.columns[c] + block.rows);
  }
  return encoded;
}

void TableWriter::keepInOrder(const Encoded& encoded) {
  if (kept_) requireMemoryFor(writtenRows_ + encoded.rows);
  if (kept_) kept_->append(blockOf(encoded.columns, writtenRows_));
  Block given{writtenRows_, encoded.rows, std::vector<const double*>(given_.table.columns.size())};
  for (std::size_t c = 0; c < needed_.size(); ++c) given.columns[needed_[c]] = encoded.columns[c].data();
  if (drawn_) drawn_->append(given);
}

void TableWriter::write(const Encoded& encoded) {
  for (std::size_t i = 0; i < streams_.size(); ++i) {
    const Stream& stream = streams_[i];
    (stream.partial ? stream.partial->file() : *printer_)
        .write(stream.passesOn(encoded.packed) ? encoded.packed : encoded.bytes[i]);
  }
  if (!encoded.columns.empty() && printer_ && streams_.back().encoder->isSequential())
    printer_->write(streams_.back().encoder->encode(blockOf(encoded.columns, writtenRows_)));
  if (!encoded.columns.empty() && schema_.isOpenEnded) keepInOrder(encoded);
  writtenRows_ += encoded.rows;
}

Table TableWriter::finish(const StateView* state) {
  Table& table = schema_.table;
  if (schema_.isOpenEnded) table.shape = {writtenRows_};
  if (schema_.isOpenEnded && !output_.files.empty())
    record_.update({{"shape", table.shape}, {"dimensions", table.dimensions}});
  if (printer_) {
    printer_->write(streams_.back().encoder->footer());
    printer_->checkClosing();
  }
  for (const auto& [encoder, partial, takesPacked] : streams_) {
    if (!partial) continue;
    partial->file().write(encoder->footer());
    if (state != nullptr && formatOf(partial->target()) == "npy") writeState(partial->file(), *state);
    if (const std::string header = encoder->finalHeader(writtenRows_); !header.empty()) {
      partial->file().seek(0);
      partial->file().write(header);
    }
  }
  for (const auto& [encoder, partial, takesPacked] : streams_) {
    if (!partial) continue;
    if (formatOf(partial->target()) == "npy" && !partial->isDirect())
      writeWhole(recordPath(partial->target()), dump(record_, 1));
    partial->finish();
  }
  if (drawn_ && recipe_->tellOfThinning) recipe_->tellOfThinning(drawn_->table, table.shape);
  if (drawn_) recipe_->draw(drawn_->table);
  if (!kept_) return table;
  kept_->table.origin = std::make_shared<const Origin>(Origin{std::move(record_)});
  return std::move(kept_->table);
}

std::string textOf(const Table& table, std::string_view format, const Output& output) {
  auto [schema, block] = asOneBlock(table, output, true);
  schema.digits = output.digits.value_or(0);
  const auto encoder = makeTextEncoder(format, schema);
  std::string text = encoder->header();
  text += encoder->encode(block);
  return text + encoder->footer();
}

Table writeTable(Table table, const Output& output, Json record, const std::function<void(const Table&)>& draw,
                 bool mayBeEmpty, const StateView* state) {
  if (table.shape.empty()) table.shape = {static_cast<std::int64_t>(table.rows())};
  if (table.dimensions.empty()) table.dimensions = {"row"};
  if (wantsFigure(output) && !draw)
    badInput("these results have no figure; write them as .csv, .json, .md, .tex or .npy");
  Output tables = withoutFigures(output);
  tables.keep = false;

  auto [schema, block] = asOneBlock(table, output, mayBeEmpty);
  TableWriter writer(std::move(schema), tables, std::move(record), std::nullopt);
  writer.write(writer.begin());
  writer.write(writer.prepare(block));
  writer.finish(state);
  if (wantsFigure(output)) draw(table);
  table.origin = std::make_shared<const Origin>(Origin{std::move(writer.record())});
  return table;
}

}  // namespace thetasweep::io
