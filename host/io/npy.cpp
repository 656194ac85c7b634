#include "host/io/npy.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <span>

#include "host/support/cells.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

static_assert(std::endian::native == std::endian::little);

using Type = Column::Type;

struct FieldType {
  Type type;
  std::string_view code;
  std::size_t size;
};

constexpr std::array<FieldType, 5> kFieldTypes{{{Type::real, "<f8", 8},
                                                {Type::single, "<f4", 4},
                                                {Type::integer, "<i8", 8},
                                                {Type::boolean, "|b1", 1},
                                                {Type::status, "|u1", 1}}};

// Anything unusual is an escape, so a name cannot end the literal, and the header stays ASCII.
std::string pythonString(std::string_view utf8) {
  std::string out = "'";
  for (const char32_t c : codePoints(utf8)) {
    const bool plain = c >= ' ' && c < 127 && c != '\'' && c != '\\';
    out += plain ? std::string(1, static_cast<char>(c)) : fmt::format("\\U{:08x}", static_cast<std::uint32_t>(c));
  }
  return out + "'";
}

class NpyEncoder : public Encoder {
 public:
  explicit NpyEncoder(const Schema& schema) : schema_(schema) {
    for (const Column& column : schema.table.columns) {
      Field& field = fields_.emplace_back(Field{rowBytes_});
      std::size_t characters = 1;
      for (const std::string& label : column.labels)
        characters = std::max(characters, field.labels.emplace_back(codePoints(label)).size());
      const auto* fixed = std::find_if(kFieldTypes.begin(), kFieldTypes.end(),
                                       [&](const FieldType& type) { return type.type == column.type; });
      const bool holdsText = fixed == kFieldTypes.end();
      descriptions_.push_back(fmt::format("({}, '{}')", pythonString(column.name),
                                          holdsText ? fmt::format("<U{}", characters) : fixed->code));
      rowBytes_ += holdsText ? 4 * characters : fixed->size;
    }
  }

  double bytesPerRow() const override { return static_cast<double>(rowBytes_); }
  bool isPlainCells() const override {
    const std::vector<Column>& columns = schema_.table.columns;
    return std::none_of(columns.begin(), columns.end(), [](const Column& column) { return column.type == Type::text; });
  }
  std::string header() const override {
    return schema_.isOpenEnded ? finalHeader(0) : npyHeader(description(), schema_.table.shape);
  }
  std::string finalHeader(std::int64_t rows) const override {
    constexpr std::size_t kMostDigits = 16;
    return schema_.isOpenEnded ? npyHeader(description(), {rows}, kMostDigits - std::to_string(rows).size()) : "";
  }

  std::string encode(const Block& block) const override {
    constexpr std::int64_t kTile = 256;  // rows that stay in the cache while their columns are filled
    std::string out(block.rows * rowBytes_, '\0');
    for (std::int64_t first = 0; first < block.rows; first += kTile) {
      for (std::size_t c = 0; c < fields_.size(); ++c) {
        store(c, &out[first * rowBytes_ + fields_[c].offset], block.columns[c] + first,
              std::min(kTile, block.rows - first));
      }
    }
    return out;
  }

 private:
  struct Field {
    std::size_t offset;
    std::vector<std::u32string> labels = {};
  };

  std::string description() const { return fmt::format("[{}]", fmt::join(descriptions_, ", ")); }

  void store(std::size_t column, char* out, const double* values, std::int64_t count) const {
    if (const Type type = schema_.table.columns[column].type; type != Type::text) {
      return withCellType(type, [&, stride = rowBytes_]<class T>(T /*type*/) {
        for (std::int64_t row = 0; row < count; ++row) storeCell<T>(out + row * stride, values[row]);
      });
    }
    for (std::int64_t row = 0; row < count; ++row) {
      if (std::isnan(values[row])) continue;
      const std::u32string& label = fields_[column].labels.at(static_cast<std::size_t>(values[row]));
      const auto bytes = std::as_bytes(std::span(label));
      std::memcpy(out + row * rowBytes_, bytes.data(), bytes.size());
    }
  }

  const Schema& schema_;
  std::vector<Field> fields_;
  std::vector<std::string> descriptions_;
  std::size_t rowBytes_ = 0;
};

}  // namespace

std::string npyHeader(const std::string& descr, const std::vector<std::int64_t>& shape, std::size_t blanks) {
  std::string text = fmt::format("{{'descr': {}, 'fortran_order': False, 'shape': ({}{}), }}", descr,
                                 fmt::join(shape, ", "), shape.size() == 1 ? "," : "");
  text.append(blanks, ' ');
  const std::size_t lengthBytes = text.size() < 65'000 ? 2 : 4;
  text.append(63 - (kNpyMagic.size() + 2 + lengthBytes + text.size()) % 64, ' ') += '\n';
  const auto length = static_cast<std::uint32_t>(text.size());
  return std::string(kNpyMagic) + static_cast<char>(lengthBytes / 2) + '\0' +
         std::string(reinterpret_cast<const char*>(&length), lengthBytes) + text;
}

std::unique_ptr<Encoder> makeNpyEncoder(const Schema& schema) { return std::make_unique<NpyEncoder>(schema); }

}  // namespace thetasweep::io
