#include "host/support/large_arrays.hpp"

#include <sys/mman.h>

#include <memory>

#include "host/support/vectorized.hpp"

namespace thetasweep {
namespace {

TS_VECTORIZED void roundEach(const double* values, std::int64_t count, float* floats) {
  for (std::int64_t i = 0; i < count; ++i) floats[i] = static_cast<float>(values[i]);
}

}  // namespace

void preferHugePages(void* start, std::size_t bytes) {
  constexpr std::size_t kHugePage = 2 << 20;
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr)
    ::madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
}

void roundToFloats(const double* values, std::int64_t count, float* floats) { roundEach(values, count, floats); }

}  // namespace thetasweep
