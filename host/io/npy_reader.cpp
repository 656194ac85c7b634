#include "host/io/npy_reader.hpp"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <span>

#include "host/io/npy.hpp"
#include "host/support/fail.hpp"
#include "host/support/statuses.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

using Type = Column::Type;

template <class T>
T loadAs(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

File openForReading(const std::filesystem::path& path) {
  try {
    return {path, O_RDONLY | O_NONBLOCK};
  } catch (const RunError& error) {
    throw InputError(error.what());
  }
}

// Takes a Python string from the start of `rest`.
std::optional<std::string> takeString(std::string_view& rest) {
  if (!rest.starts_with('\'') && !rest.starts_with('"')) return std::nullopt;
  std::string text;
  for (std::size_t at = 1; at < rest.size(); ++at) {
    if (rest[at] == rest[0]) return rest.remove_prefix(at + 1), text;
    const bool isEscaped = rest[at] == '\\' && at + 1 < rest.size();
    const char c = rest[isEscaped ? ++at : at];
    const std::size_t digits = !isEscaped ? 0 : c == 'U' ? 8 : c == 'u' ? 4 : c == 'x' ? 2 : 0;
    if (at + digits >= rest.size()) break;
    std::uint32_t code = 0;
    std::from_chars(rest.data() + at + 1, rest.data() + at + 1 + digits, code, 16);
    text += digits > 0 ? toUtf8(std::u32string(1, code)) : std::string(1, c);
    at += digits;
  }
  return std::nullopt;
}

bool takeText(std::string_view& rest, std::string_view text) {
  const bool found = rest.starts_with(text);
  if (found) rest.remove_prefix(text.size());
  return found;
}

std::string fromLatin1(std::string_view bytes) {
  std::u32string characters;
  for (const char c : bytes) characters += static_cast<unsigned char>(c);
  return toUtf8(characters);
}

}  // namespace

NpyReader::NpyReader(const std::filesystem::path& path, Writer writer) : file_(openForReading(path)), writer_(writer) {
  const std::string start = std::filesystem::is_regular_file(path) ? file_.read(0, 12) : "";
  if (start.size() < 12 || !start.starts_with(kNpyMagic)) damaged("it is not an NPY file");
  const std::int64_t length = start[6] == 1 ? loadAs<std::uint16_t>(&start[8]) : loadAs<std::uint32_t>(&start[8]);
  dataOffset_ = (start[6] == 1 ? 10 : 12) + length;
  if (dataOffset_ > file_.size()) damaged("it ends inside its header");
  const std::string header = file_.read(dataOffset_ - length, length);
  parseHeader(start[6] < 3 ? fromLatin1(header) : header);
  const std::int64_t present = (file_.size() - dataOffset_) / static_cast<std::int64_t>(rowBytes_);
  if (present < rows_ || (present > rows_ && !startsState(file_, endOfRows())))
    damaged(fmt::format("it holds {}, and its header says {}", counted(present, "row"), rows_));
}

void NpyReader::damaged(std::string_view cause) const {
  badInput("cannot read {}: {}", quote(file_.path().string()), cause);
}

void NpyReader::parseHeader(std::string_view header) {
  constexpr std::string_view kOrderAndShape = ", 'fortran_order': False, 'shape': (";
  const std::size_t descrEnd = header.rfind(kOrderAndShape);
  if (!header.starts_with("{'descr': ") || descrEnd == std::string_view::npos)
    damaged("its header is damaged, or it is in Fortran's order");
  parseFields(header.substr(10, descrEnd - 10));
  if (rowBytes_ == 0) damaged("it has no columns");

  const std::string_view shape = header.substr(descrEnd + kOrderAndShape.size());
  for (const std::string_view entry : split(shape.substr(0, shape.find(')')), ',')) {
    if (trim(entry).empty()) continue;
    const double size = parseNumber(trim(entry)).value_or(-1);
    if (size < 0 || size > 0x1p53 || size * static_cast<double>(rows_) > 0x1p53) damaged("its shape is damaged");
    rows_ *= table_.shape.emplace_back(static_cast<std::int64_t>(size));
  }
}

void NpyReader::parseFields(std::string_view list) {
  if (const auto code = takeString(list)) {
    if (writer_ == Writer::anyone)
      damaged("its array has no named fields; save a structured one, as DataFrame.to_records() gives");
    return addField("growth", *code);
  }
  while (takeText(list, "[(") || takeText(list, ", (")) {
    const auto name = takeString(list);
    const auto code = name && takeText(list, ", ") ? takeString(list) : std::nullopt;
    if (!code || !takeText(list, ")"))
      damaged("a field holds an array or more fields; give each number a field of its own");
    addField(*name, *code);
  }
}

void NpyReader::addField(std::string name, const std::string& code) {
  const char kind = code.size() > 2 ? code[1] : '?';
  const double count = code.size() > 2 ? parseNumber(code.substr(2)).value_or(0) : 0;
  const bool isWord = count == 4 || count == 8;
  const bool holdsText =
      (kind == 'U' || kind == 'S' || (kind == 'V' && name.empty())) && count >= 1 && count < 1e7;  // V pads
  const bool isWhole = (kind == 'i' || kind == 'u') && (isWord || count == 1 || count == 2);
  if (!holdsText && !isWhole && !(kind == 'f' && isWord) && code != "|b1")
    damaged(fmt::format("the field {} has the type {}; use floats of 32 or 64 bits, integers, or strings such as 'U20'",
                        quote(name), quote(code)));
  const Type type = holdsText     ? Type::text
                    : isWhole     ? Type::integer
                    : kind == 'b' ? Type::boolean
                    : count == 4  ? Type::single
                                  : Type::real;
  const bool isStatus = code == "|u1" && writer_ == Writer::thetasweep;
  table_.columns.push_back(isStatus ? statusColumn(std::move(name)) : Column{std::move(name), type});
  rowBytes_ +=
      fields_.emplace_back(Field{code[0] == '>', kind, static_cast<std::size_t>(kind == 'U' ? 4 * count : count)})
          .bytes;
  labelNumbers_.emplace_back();
}

double NpyReader::decode(std::size_t column, const char* bytes) {
  const Type type = table_.columns[column].type;
  if (type == Type::text) return decodeText(column, bytes);
  const auto [bigEndian, kind, size] = fields_[column];
  if (type == Type::real && !bigEndian) return loadAs<double>(bytes);
  std::array<char, 8> word{};
  bigEndian ? std::reverse_copy(bytes, bytes + size, word.begin()) : std::copy(bytes, bytes + size, word.begin());
  if (kind == 'f') return size == 8 ? loadAs<double>(word.data()) : loadAs<float>(word.data());
  const auto bits = loadAs<std::uint64_t>(word.data());
  if (type == Type::status && bits >= kStatusCount) damaged("it has a status that this release does not know");
  const std::size_t unused = 64 - 8 * size;
  return kind == 'i' ? static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused)
                     : static_cast<double>(bits);
}

double NpyReader::decodeText(std::size_t column, const char* bytes) {
  const auto [bigEndian, kind, size] = fields_[column];
  std::u32string characters = kind == 'S' ? codePoints({bytes, size}) : U"";
  for (std::size_t at = 0; kind == 'U' && at < size; at += 4) {
    const auto code = loadAs<std::uint32_t>(bytes + at);
    characters += static_cast<char32_t>(bigEndian ? __builtin_bswap32(code) : code);
  }
  characters.erase(characters.find_last_not_of(U'\0') + 1);
  std::vector<std::string>& labels = table_.columns[column].labels;
  const auto [entry, isNew] = labelNumbers_[column].try_emplace(toUtf8(characters), labels.size());
  if (isNew) labels.push_back(entry->first);
  return static_cast<double>(entry->second);
}

void NpyReader::adoptLabels(const Table& other) {
  for (std::size_t c = 0; c < table_.columns.size(); ++c) {
    table_.columns[c].labels = other.columns[c].labels;
    for (const std::string& label : other.columns[c].labels)
      labelNumbers_[c].try_emplace(label, labelNumbers_[c].size());
  }
}

void NpyReader::read(std::int64_t first, std::int64_t count) {
  const std::string bytes = file_.read(dataOffset_ + first * static_cast<std::int64_t>(rowBytes_), count * rowBytes_);
  if (bytes.size() != count * rowBytes_) damaged("it shrank while it was read");
  for (const char* at = bytes.data(); at < bytes.data() + bytes.size();) {
    for (std::size_t c = 0; c < fields_.size(); at += fields_[c++].bytes)
      table_.columns[c].values.push_back(decode(c, at));
  }
}

}  // namespace thetasweep::io
