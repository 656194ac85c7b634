// A two-colour PNG whose strips are compressed on many threads. libpng deflates on one, so this
// joins raw deflate blocks, as pigz does.
#pragma once

#include <cstdint>
#include <string>

namespace thetasweep::io {

class BarePng {
 public:
  BarePng(std::int64_t width, std::int64_t height) : width_(width), height_(height) {}

  struct Strip {
    std::string bytes;
    unsigned long checksum;
    std::int64_t rawSize;
  };

  std::string header() const;
  // Pixels from number `first` on, counted from the top left; those below 1 are coloured. Safe on many threads.
  Strip encode(std::int64_t first, const double* values, std::int64_t count) const;
  // Strips must come in order.
  const std::string& take(const Strip& strip);
  std::string footer() const;

 private:
  std::int64_t width_, height_;
  unsigned long checksum_ = 1;
};

}  // namespace thetasweep::io
