// Reading our NPY files, and users' structured ones.
#pragma once

#include <filesystem>
#include <map>
#include <thetasweep/table.hpp>

#include "host/io/state.hpp"

namespace thetasweep::io {

class NpyReader {
 public:
  // In our files, a byte is a status, and a plain array a growth factor.
  enum class Writer { thetasweep, anyone };

  // Throws InputError if the file is of no kind that we read, or is cut short.
  explicit NpyReader(const std::filesystem::path& path, Writer writer = Writer::thetasweep);

  // Names, types and shape. The labels of text columns grow as rows are read.
  Table& table() { return table_; }
  std::int64_t rows() const { return rows_; }
  std::size_t rowBytes() const { return rowBytes_; }

  // What a shard with statistics has after its rows; nothing if that is missing or damaged.
  std::optional<State> state() const { return readState(file_, endOfRows()); }

  // Numbers the labels as a table of the same columns does.
  void adoptLabels(const Table& other);
  // Appends these rows to the values of table().
  void read(std::int64_t first, std::int64_t count);

 private:
  // As in '<f8': the byte order, the kind and the size.
  struct Field {
    bool bigEndian;
    char kind;
    std::size_t bytes;
  };

  std::int64_t endOfRows() const { return dataOffset_ + rows_ * static_cast<std::int64_t>(rowBytes_); }
  void parseHeader(std::string_view header);
  void parseFields(std::string_view list);
  void addField(std::string name, const std::string& code);
  double decodeText(std::size_t column, const char* bytes);
  double decode(std::size_t column, const char* bytes);
  [[noreturn]] void damaged(std::string_view cause) const;

  File file_;
  Writer writer_;
  Table table_;
  std::vector<Field> fields_;
  std::vector<std::map<std::string, std::size_t>> labelNumbers_;
  std::int64_t dataOffset_ = 0, rows_ = 1;
  std::size_t rowBytes_ = 0;
};

}  // namespace thetasweep::io
