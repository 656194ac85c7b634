// Filling a large result at the speed of memory.
#pragma once

#include <cstdint>
#include <vector>

namespace thetasweep {

// The first touch of small pages costs more than a cheap kernel does.
void preferHugePages(void* start, std::size_t bytes);

template <class Value>
void reserveLarge(std::vector<Value>& values, std::size_t count) {
  values.reserve(count);
  preferHugePages(values.data(), count * sizeof(Value));
}

void roundToFloats(const double* values, std::int64_t count, float* floats);

}  // namespace thetasweep
