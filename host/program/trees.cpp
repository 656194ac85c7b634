#include "host/program/trees.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

namespace thetasweep::program {
namespace {

constexpr int kLargestTree = 24;
// Where each shape repeats so often that all of them have about this many statements, the code stays short.
constexpr std::size_t kLengthOfShapes = 300, kFewestRepeats = 12;

}  // namespace

Trees::Trees(const Statements& statements) : list_(statements.list), isInner_(list_.size()) {
  std::map<std::array<int, 4>, int> known;
  for (const Statement& statement : list_) {
    const std::array key{statement.form, statement.all[0].form, statement.all[1].form, statement.all[2].form};
    roots.push_back(static_cast<int>(shapes_.size()));
    shapes_.push_back(known.try_emplace(key, static_cast<int>(known.size())).first->second);
  }
  sizes_.assign(known.size(), 1);
  while (joinCommonest(std::max(kFewestRepeats, list_.size() / kLengthOfShapes))) {
  }
}

bool Trees::joinCommonest(std::size_t least) {
  struct Kind {
    std::size_t count = 0;
    int shape = -1;
  };
  struct Pair {
    int user, operand;
    Kind* kind;
  };
  std::unordered_map<std::uint64_t, Kind> kinds;
  std::vector<Pair> pairs;
  std::size_t most = 0;
  for (const int root : roots) {
    std::uint64_t place = 0;
    forEachLeaf(root, [&](const Operand& leaf) {
      ++place;
      if (leaf.form != Operand::kValue || list_[leaf.index].uses > 1 ||
          sizes_[shapes_[root]] + sizes_[shapes_[leaf.index]] > kLargestTree)
        return;
      Kind& kind = kinds[place << 56 | std::uint64_t{1} * shapes_[root] << 28 | shapes_[leaf.index]];
      most = std::max(most, ++kind.count);
      pairs.push_back({root, leaf.index, &kind});
    });
  }
  if (most < least) return false;

  std::vector<bool> hasChanged(list_.size());
  for (const auto& [user, operand, kind] : pairs) {
    if (kind->count < std::max(least, most / 2) || hasChanged[user] || hasChanged[operand]) continue;
    if (kind->shape < 0) {
      kind->shape = static_cast<int>(sizes_.size());
      sizes_.push_back(sizes_[shapes_[user]] + sizes_[shapes_[operand]]);
    }
    shapes_[user] = kind->shape;
    hasChanged[user] = isInner_[operand] = true;
  }
  std::erase_if(roots, [&](int root) { return isInner_[root]; });
  return true;
}

}  // namespace thetasweep::program
