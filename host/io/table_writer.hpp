// Sends a study's rows to all that an Output names: files, standard output, memory and figures.
#pragma once

#include <functional>
#include <thetasweep/output.hpp>

#include "host/io/encoder.hpp"
#include "host/io/journal.hpp"
#include "host/io/outputs.hpp"
#include "host/io/row_keeper.hpp"

namespace thetasweep::io {

// How a table becomes a figure. A large table is thinned along its dimensions first.
struct FigureRecipe {
  std::vector<std::size_t> columns;        // those that draw() needs; the others come empty
  std::function<void(const Table&)> draw;  // and write
  std::vector<std::string> shown = {};     // the results that can be seen in it
  std::function<void(const Table& thinned, const std::vector<std::int64_t>& whole)> tellOfThinning = {};
};

class TableWriter {
 public:
  TableWriter(Schema schema, const Output& output, Json record, std::optional<FigureRecipe> recipe);

  // The columns that a block or a packed row needs: those that are selected, and then any more for the figure.
  const std::vector<std::size_t>& needed() const { return needed_; }
  // Such as "out.npy takes 8.1 MB"; empty without table files.
  std::string sizes() const;
  // The record as it is stored.
  Json& record() { return record_; }
  // Empty if any of them is a pipe or a device.
  std::vector<PartialFile*> resumableFiles() const;

  struct Encoded {
    std::vector<std::string> bytes;  // per stream
    std::vector<Piece> pieces;       // per file
    std::int64_t rows = 0;
    std::vector<std::vector<double>> columns = {};  // the needed ones, for what must take them in order
    std::string_view packed = {};                   // in place of the bytes of the streams that take them
  };

  // Starts the files anew, and returns their headers.
  Encoded begin();
  // Safe on many threads at once. Of an open-ended table, it only matters whether the first row is 0.
  Encoded prepare(const Block& block) { return prepare(block, {}); }
  // The same from packed rows, which hold the needed cells side by side, and must last until they are written.
  Encoded prepare(std::int64_t firstRow, std::string_view packed);
  void write(const Encoded& encoded);
  std::int64_t writtenRows() const { return writtenRows_; }
  void resumeAfter(std::int64_t rows) { writtenRows_ = rows; }

  // Any state follows the rows of NPY files.
  Table finish(const StateView* state = nullptr);

 private:
  struct Stream {
    std::unique_ptr<Encoder> encoder;
    std::unique_ptr<PartialFile> partial;  // null for standard output
    bool takesPacked = encoder->isPlainCells();

    bool passesOn(std::string_view packed) const { return takesPacked && !packed.empty(); }
  };

  Encoded encodeForEach(const std::function<std::string(const Encoder&)>& encode, std::string_view packed = {}) const;
  Encoded prepare(const Block& given, std::string_view packed);
  void requireMemoryFor(std::int64_t rows) const;
  void keepInOrder(const Encoded& encoded);

  Schema given_, schema_;  // with all columns, and with those that are selected
  std::vector<std::size_t> needed_;
  const Output& output_;
  Json record_;
  std::optional<FigureRecipe> recipe_;
  std::vector<Stream> streams_;
  std::optional<File> printer_;
  std::optional<RowKeeper> kept_, drawn_;
  std::int64_t writtenRows_ = 0;
};

// A whole table in one of the text formats, to the output's digits.
std::string textOf(const Table& table, std::string_view format, const Output& output);

// For a table that is already whole. With `mayBeEmpty`, NaN shows as an empty cell.
Table writeTable(Table table, const Output& output, Json record, const std::function<void(const Table&)>& draw = {},
                 bool mayBeEmpty = true, const StateView* state = nullptr);

}  // namespace thetasweep::io
