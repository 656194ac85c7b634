#include "host/support/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <memory>
#include <optional>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string result(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = result.data();
  std::size_t inLeft = bytes.size();
  std::size_t outLeft = result.size();
  const bool converted = iconv(converter, &in, &inLeft, &out, &outLeft) != static_cast<std::size_t>(-1);
  iconv_close(converter);
  result.resize(result.size() - outLeft);
  return converted ? std::optional(std::move(result)) : std::nullopt;
}

// From a byte-order mark or, without one, from where the zero bytes of ASCII characters fall.
const char* wideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  std::array<std::size_t, 2> zeros{};
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 4096);
  for (std::size_t i = 0; i < sample; ++i) zeros.at(i % 2) += bytes[i] == '\0' ? 1 : 0;
  if (4 * zeros[1] > sample) return "UTF-16LE";
  return 4 * zeros[0] > sample ? "UTF-16BE" : nullptr;
}

std::optional<std::string> decode(std::string bytes, bool* wasGuessed) {
  if (const char* wide = wideEncoding(bytes)) return convert(std::move(bytes), wide);
  if (std::all_of(bytes.begin(), bytes.end(), [](char c) { return static_cast<unsigned char>(c) < 0x80; }))
    return bytes;
  if (auto text = convert(bytes, "UTF-8")) return text;
  if (wasGuessed != nullptr) *wasGuessed = true;
  for (const char* encoding : {"WINDOWS-1252", "ISO-8859-1"}) {
    if (auto text = convert(bytes, encoding)) return text;
  }
  return std::nullopt;
}

}  // namespace

std::string decodeText(std::string bytes, std::string_view name, bool* wasGuessed) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    badInput("{} is a workbook or an archive, not text; save it as CSV or plain text", quote(name));
  }
  std::optional<std::string> decoded = decode(std::move(bytes), wasGuessed);
  while (decoded && (decoded->ends_with('\x1A') || decoded->ends_with('\0'))) decoded->pop_back();
  if (!decoded || decoded->find('\0') != std::string::npos) {
    badInput("{} is not a text file; save it as plain text in UTF-8", quote(name));
  }
  std::string text = replaceAll(std::move(*decoded), "\uFEFF", "");
  text = replaceAll(replaceAll(std::move(text), "\r\r\n", "\n"), "\r\n", "\n");
  std::replace(text.begin(), text.end(), '\r', '\n');
  std::replace(text.begin(), text.end(), '\f', ' ');
  return text;
}

std::string readTextFile(const std::filesystem::path& path, std::size_t limit, bool* wasGuessed) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), &std::fclose);
  if (!file) badInput("cannot open {}: {}", quote(path.string()), std::strerror(errno));
  std::error_code unknownSize;
  const auto size = std::filesystem::file_size(path, unknownSize);
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  for (std::size_t count = 1; count > 0; bytes.append(buffer.data(), count)) {
    if (bytes.size() > limit || (!unknownSize && size > limit)) {
      badInput("{} is larger than the limit of {} MiB for this kind of file", quote(path.string()), limit >> 20);
    }
    count = std::fread(buffer.data(), 1, buffer.size(), file.get());
  }
  if (std::ferror(file.get()) != 0) badInput("cannot read {}: {}", quote(path.string()), std::strerror(errno));
  return decodeText(std::move(bytes), path.string(), wasGuessed);
}

}  // namespace thetasweep
