#include "host/io/state.hpp"

#include <cstring>

#include "host/support/fail.hpp"
#include "host/support/hash.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

constexpr std::string_view kStateMagic = "thetasweep-state";
constexpr std::uint64_t kStateVersion = 1;
constexpr std::int64_t kWord = 8;

template <class T>
std::string_view bytesOf(std::span<const T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

}  // namespace

std::vector<double> State::take(std::size_t least, std::size_t most) {
  if (arrays.empty() || arrays.front().size() < least || arrays.front().size() > most)
    badInput("the stored statistics do not fit their run; run it again");
  std::vector<double> next = std::move(arrays.front());
  arrays.pop_front();
  return next;
}

std::uint64_t writeState(File& file, const StateView& state) {
  constexpr std::size_t kHeldBytes = 1 << 16;
  std::string held(kStateMagic);
  std::uint64_t hash = 0;
  const auto putWord = [&](std::uint64_t word) { held += bytesOf<std::uint64_t>({&word, 1}); };
  const auto putBlock = [&](std::string_view bytes) {
    hash = hash64(bytes, hash);
    putWord(bytes.size());
    if (held.size() + bytes.size() < kHeldBytes) return void(held += bytes);
    file.write(std::exchange(held, {}));
    file.write(bytes);
  };
  putWord(kStateVersion);
  putWord(1 + state.arrays.size());
  putBlock(dump(state.facts));
  for (const std::span<const double> array : state.arrays) putBlock(bytesOf(array));
  putWord(hash);
  file.write(held);
  return hash;
}

bool startsState(const File& file, std::int64_t offset) { return file.read(offset, kStateMagic.size()) == kStateMagic; }

std::optional<State> readState(const File& file, std::int64_t offset) {
  if (!startsState(file, offset)) return std::nullopt;
  const std::int64_t end = file.size();
  offset += std::ssize(kStateMagic);
  const auto takeWord = [&] {
    std::uint64_t word = 0;
    file.read(std::exchange(offset, offset + kWord), kWord).copy(reinterpret_cast<char*>(&word), kWord);
    return word;
  };
  if (const std::uint64_t version = takeWord(); version > kStateVersion)
    badInput("the statistics in {} have version {}, and this release reads up to {}; update thetasweep",
             quote(file.path().string()), version, kStateVersion);
  State state;
  for (std::uint64_t block = 0, blocks = takeWord(); block < blocks; ++block) {
    const std::uint64_t size = takeWord();
    if (offset > end || size > static_cast<std::uint64_t>(end - offset)) return std::nullopt;
    const std::string bytes = file.read(std::exchange(offset, offset + static_cast<std::int64_t>(size)), size);
    state.hash = hash64(bytes, state.hash);
    if (block == 0) state.facts = Json::parse(bytes, nullptr, false);
    if (block > 0)
      bytes.copy(reinterpret_cast<char*>(state.arrays.emplace_back(size / kWord).data()), size / kWord * kWord);
  }
  if (takeWord() != state.hash || offset != end || !state.facts.is_object()) return std::nullopt;
  return state;
}

}  // namespace thetasweep::io
