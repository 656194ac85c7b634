// What a reducer has gathered, as a journal or a shard stores it. docs/reference/formats.md describes it.
#pragma once

#include <deque>
#include <span>

#include "host/io/record.hpp"
#include "host/support/file.hpp"

namespace thetasweep::io {

// On its way to a file. The arrays may be large, and stay where they are.
struct StateView {
  Json facts;
  std::vector<std::span<const double>> arrays = {};
};

struct State {
  // The next array. Throws InputError unless there is one with so many values.
  std::vector<double> take(std::size_t least, std::size_t most);
  std::vector<double> take(std::size_t size) { return take(size, size); }

  Json facts;
  std::deque<std::vector<double>> arrays = {};
  std::uint64_t hash = 0;
};

// Returns its hash.
std::uint64_t writeState(File& file, const StateView& state);

bool startsState(const File& file, std::int64_t offset);
// Nothing if it is damaged. Throws InputError if it is of a later version.
std::optional<State> readState(const File& file, std::int64_t offset);

}  // namespace thetasweep::io
