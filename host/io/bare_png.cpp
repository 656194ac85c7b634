#include "host/io/bare_png.hpp"

#include <zlib.h>

#include <algorithm>

#include "host/support/fail.hpp"

namespace thetasweep::io {
namespace {

using namespace std::string_literals;

std::string bigEndian(std::uint64_t value) {
  return {static_cast<char>(value >> 24), static_cast<char>(value >> 16), static_cast<char>(value >> 8),
          static_cast<char>(value)};
}

Bytef* bytesOf(std::string& text) { return reinterpret_cast<Bytef*>(text.data()); }

std::string chunk(std::string_view type, std::string_view data) {
  std::string body = std::string(type).append(data);
  return bigEndian(data.size()) + body + bigEndian(crc32_z(0, bytesOf(body), body.size()));
}

}  // namespace

std::string BarePng::header() const {
  return "\x89PNG\r\n\x1A\n" + chunk("IHDR", bigEndian(width_) + bigEndian(height_) + "\x08\x03\0\0\0"s) +
         chunk("PLTE", "\xFF\xFF\xFF\x00\x72\xB2"s) + chunk("IDAT", "\x78\x01");
}

BarePng::Strip BarePng::encode(std::int64_t first, const double* values, std::int64_t count) const {
  std::string raw;
  for (std::int64_t done = 0; done < count;) {
    const std::int64_t column = (first + done) % width_;
    const std::int64_t run = std::min(width_ - column, count - done);
    raw.resize(raw.size() + run + (column == 0 ? 1 : 0));  // a row starts with its filter, 0
    std::transform(values + done, values + done + run, raw.end() - run, [](double value) { return value < 1 ? 1 : 0; });
    done += run;
  }
  z_stream stream{};
  if (deflateInit2(&stream, 1, Z_DEFLATED, -15, 8, Z_RLE) != Z_OK) runFailed("out of memory for the PNG");
  std::string packed(deflateBound(&stream, raw.size()) + 16, '\0');
  stream.next_in = bytesOf(raw);
  stream.avail_in = raw.size();
  stream.next_out = bytesOf(packed);
  stream.avail_out = packed.size();
  deflate(&stream, Z_SYNC_FLUSH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return {chunk("IDAT", packed), adler32_z(1, bytesOf(raw), raw.size()), std::ssize(raw)};
}

const std::string& BarePng::take(const Strip& strip) {
  checksum_ = adler32_combine(checksum_, strip.checksum, strip.rawSize);
  return strip.bytes;
}

// An empty last block ends the deflate stream.
std::string BarePng::footer() const { return chunk("IDAT", "\x03\x00"s + bigEndian(checksum_)) + chunk("IEND", ""); }

}  // namespace thetasweep::io
