// The chunks of one device start small, and grow to the size that takes the time which it asks for.
#pragma once

#include <algorithm>

#include "host/backend/backend.hpp"

namespace thetasweep::engine {

using kernel::Index;

class ChunkSizer {
 public:
  // `sharers` is the number of workers on all devices, with a GPU counted once.
  ChunkSizer(const backend::ChunkSizes& sizes, Index period, Index sharers)
      : sizes_(sizes), granule_(sizes.granule * period), sharers_(sharers), wanted_(std::max(sizes.least, granule_)) {}

  Index next(Index remaining, Index total) const {
    // Towards the end chunks shrink, so that the workers finish together.
    const Index floor =
        std::min(sizes_.refills ? sizes_.least : std::max(sizes_.least, granule_), (total + sharers_ - 1) / sharers_);
    const Index share = sharers_ == 1 ? remaining : std::max(remaining / (2 * sharers_), floor);
    Index size = std::min(wanted_, share);
    if (size > sizes_.wave) size -= size % sizes_.wave;
    if (remaining - size < sizes_.wave) size = remaining;  // which would leave a GPU half idle
    const Index unit = size >= granule_ ? granule_ : sizes_.granule;
    const Index most = sizes_.capacity >= unit && sizes_.wave == 1 ? sizes_.capacity / unit * unit : sizes_.capacity;
    return std::min({(size + unit - 1) / unit * unit, most, remaining});
  }

  void learn(Index items, double seconds) {
    const double fitting = static_cast<double>(items) * std::min(sizes_.seconds / std::max(seconds, 1e-9), 8.0);
    wanted_ = std::max({static_cast<Index>(fitting), sizes_.least, granule_});
  }

 private:
  backend::ChunkSizes sizes_;
  Index granule_;
  Index sharers_;
  Index wanted_;
};

}  // namespace thetasweep::engine
