#include "host/program/elimination.hpp"

#include <algorithm>
#include <bitset>
#include <numeric>

namespace thetasweep::program {
namespace {

constexpr std::size_t kMostForMarkowitz = 320;  // states, as its time grows with their cube

std::vector<int> ownOrder(const Pattern& pattern) {
  std::vector<int> order(pattern.size());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

std::optional<Elimination> eliminationIn(const std::vector<int>& order, const Pattern& pattern,
                                         std::size_t mostEntries) {
  const std::size_t size = pattern.size();
  Elimination result{order, Pattern(size), Pattern(size)};
  for (std::size_t place = 0; place < size; ++place) {
    const int row = order[place];
    std::vector<bool> filled(size);
    for (const int column : pattern[row]) filled[column] = true;
    for (std::size_t earlier = 0; earlier < place; ++earlier) {
      const int pivot = order[earlier];
      if (!filled[pivot]) continue;
      result.lower[row].push_back(pivot);
      for (const int column : result.upper[pivot]) filled[column] = true;
      result.updates += result.upper[pivot].size();
    }
    for (std::size_t later = size - 1; later > place; --later) {
      if (filled[order[later]]) result.upper[row].push_back(order[later]);
    }
    result.entries += result.lower[row].size() + 1 + result.upper[row].size();
    if (result.entries > mostEntries) return std::nullopt;
  }
  return result;
}

// Cuthill and McKee's: breadth first, from a node with few neighbours.
std::vector<int> breadthFirstOrder(const Pattern& pattern) {
  Pattern neighbours = pattern;
  for (int row = 0; row < std::ssize(pattern); ++row) {
    for (const int column : pattern[row]) neighbours[column].push_back(row);
  }
  const auto byDegree = [&](std::vector<int> nodes) {
    std::stable_sort(nodes.begin(), nodes.end(),
                     [&](int a, int b) { return neighbours[a].size() < neighbours[b].size(); });
    return nodes;
  };
  std::vector<int> order;
  std::vector<bool> seen(pattern.size());
  const auto visit = [&](int node) {
    if (!seen[node]) order.push_back(node);
    seen[node] = true;
  };
  std::size_t next = 0;
  for (const int start : byDegree(ownOrder(pattern))) {
    for (visit(start); next < order.size(); ++next) {
      for (const int neighbour : byDegree(neighbours[order[next]])) visit(neighbour);
    }
  }
  return order;
}

// Markowitz's: next comes the pivot that can fill in least. Unlike a minimum degree, it tells rows from columns.
std::vector<int> markowitzOrder(const Pattern& pattern) {
  std::vector<std::bitset<kMostForMarkowitz>> rows(pattern.size());
  auto columns = rows;
  std::vector<int> left = ownOrder(pattern);
  for (const int i : left) {
    for (const int j : pattern[i]) rows[i][j] = columns[j][i] = i != j;
  }
  std::vector<int> order;
  while (!left.empty()) {
    const int pivot = std::ranges::min(left, {}, [&](int k) { return rows[k].count() * columns[k].count(); });
    order.push_back(pivot);
    std::erase(left, pivot);
    for (const int k : left) {
      if (columns[pivot][k]) (rows[k] |= rows[pivot]).reset(k).reset(pivot);
      if (rows[pivot][k]) (columns[k] |= columns[pivot]).reset(k).reset(pivot);
    }
  }
  return order;
}

// Each row of a chain waits for the one before. Starting at both its ends makes two chains, which run side by side.
std::vector<int> fromBothEnds(const std::vector<int>& order) {
  std::vector<int> woven;
  for (std::size_t k = 0; k < order.size(); ++k) woven.push_back(order[k % 2 == 0 ? k / 2 : order.size() - 1 - k / 2]);
  return woven;
}

// With the same fill, but neighbouring rows seldom wait for each other.
std::vector<int> levelByLevel(const Elimination& elimination) {
  std::vector<int> levels(elimination.order.size());
  for (const int row : elimination.order) {
    for (const int earlier : elimination.lower[row]) levels[row] = std::max(levels[row], levels[earlier] + 1);
    for (const int later : elimination.upper[row]) levels[later] = std::max(levels[later], levels[row] + 1);
  }
  std::vector<int> order = elimination.order;
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return levels[a] < levels[b]; });
  return order;
}

Band bandIn(const std::vector<int>& order, const Pattern& pattern) {
  const std::vector<int> placeOf = inverseOf(order);
  Band band{order};
  for (std::size_t row = 0; row < pattern.size(); ++row) {
    for (const int column : pattern[row]) {
      band.below = std::max(band.below, placeOf[row] - placeOf[column]);
      band.above = std::max(band.above, placeOf[column] - placeOf[row]);
    }
  }
  return band;
}

}  // namespace

std::vector<int> inverseOf(const std::vector<int>& order) {
  std::vector<int> places(order.size());
  for (int place = 0; place < std::ssize(order); ++place) places[order[place]] = place;
  return places;
}

std::optional<Elimination> eliminationOf(const Pattern& pattern, std::size_t mostEntries) {
  std::optional<Elimination> best;
  std::vector<std::vector<int>> orders = minimumDegreeOrders(pattern);
  orders.insert(orders.begin(), fromBothEnds(breadthFirstOrder(pattern)));
  orders.push_back(ownOrder(pattern));
  if (pattern.size() <= kMostForMarkowitz) orders.push_back(markowitzOrder(pattern));
  for (const std::vector<int>& order : orders) {
    if (auto better = eliminationIn(order, pattern, best ? best->entries - 1 : mostEntries)) best = std::move(better);
  }
  return best ? eliminationIn(levelByLevel(*best), pattern, mostEntries) : best;
}

Band bandOf(const Pattern& pattern) {
  Band own = bandIn(ownOrder(pattern), pattern);
  Band reordered = bandIn(breadthFirstOrder(pattern), pattern);
  return 2 * reordered.below + reordered.above < 2 * own.below + own.above ? reordered : own;
}

}  // namespace thetasweep::program
