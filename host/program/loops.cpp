#include "host/program/loops.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <map>
#include <queue>
#include <utility>

#include "host/program/trees.hpp"

namespace thetasweep::program {
namespace {

// Beyond this many instructions, exponentials and the like are called.
constexpr std::size_t kMostInlined = 600;

// The trees in an order with long runs of one shape: each run takes all of that shape that are ready, or become so.
std::vector<int> inRuns(const Trees& trees, std::size_t statements) {
  std::vector<int> waitsFor(statements);
  std::vector<int> firstUse(statements, -1);
  std::vector<std::pair<int, int>> uses;  // the user, and the next use of the same value
  std::map<int, std::vector<int>> ready;
  for (auto root = trees.roots.rbegin(); root != trees.roots.rend(); ++root) {
    trees.forEachLeaf(*root, [&](const Operand& leaf) {
      if (leaf.form != Operand::kValue) return;
      ++waitsFor[*root];
      uses.emplace_back(*root, std::exchange(firstUse[leaf.index], static_cast<int>(uses.size())));
    });
  }
  for (const int root : trees.roots) {
    if (waitsFor[root] == 0) ready[trees.shapeOf(root)].push_back(root);
  }
  std::vector<int> order;
  while (!ready.empty()) {
    const auto run = std::ranges::max_element(ready, {}, [](const auto& each) { return each.second.size(); });
    for (std::size_t next = 0; next < run->second.size(); ++next) {
      order.push_back(run->second[next]);
      for (int use = firstUse[order.back()]; use >= 0; use = uses[use].second) {
        if (const int user = uses[use].first; --waitsFor[user] == 0) ready[trees.shapeOf(user)].push_back(user);
      }
    }
    ready.erase(run);
  }
  return order;
}

// Where one index or number of a shape comes from.
struct Hole {
  bool isNumber;
  double first;                   // its value in the first tree of the shape
  bool varies = false;            // from tree to tree
  std::vector<std::size_t> ties;  // the earlier indices from which it keeps its distance
};

struct Shape {
  int root;  // of its first tree
  std::vector<Hole> holes;
  int form = 0;  // in the switch

  bool isInTables(std::size_t k) const { return holes[k].varies && holes[k].ties.empty(); }
};

class Roller {
 public:
  Roller(const Statements& statements, bool keepOrder)
      : statements_(statements),
        trees_(statements),
        order_(keepOrder ? trees_.roots : inRuns(trees_, statements.list.size())) {}

  Loops roll(const std::vector<std::size_t>& firsts = {}) {
    givePlaces();
    for (const int root : order_) compareWithShape(root);
    writeCode();
    auto& [indices, numbers] = loops_.tables;
    indices.resize(2 * firsts.size());
    if (firsts.empty()) writeTables(order_);
    for (std::size_t k = 0; k < firsts.size(); ++k) {
      const auto from = [&](std::size_t part) {
        return part < firsts.size() ? std::ranges::lower_bound(order_, static_cast<int>(firsts[part])) : order_.end();
      };
      indices[2 * k] = static_cast<int>(indices.size());
      indices[2 * k + 1] = static_cast<int>(numbers.size());
      writeTables({from(k), from(k + 1)});
    }
    loops_.passes = order_.size();
    return std::move(loops_);
  }

 private:
  // A value's place is free again after its last use.
  void givePlaces() {
    std::vector<int> usesLeft;
    for (const Statement& statement : statements_.list) usesLeft.push_back(statement.uses);
    places_.resize(usesLeft.size());
    std::priority_queue<int, std::vector<int>, std::greater<>> free;
    for (const int root : order_) {
      trees_.forEachLeaf(root, [&](const Operand& leaf) {
        if (leaf.form == Operand::kValue && --usesLeft[leaf.index] == 0) free.push(places_[leaf.index]);
      });
      if (statements_.list[root].isResult()) continue;
      if (free.empty()) free.push(static_cast<int>(loops_.places++));
      places_[root] = free.top();
      free.pop();
    }
    loops_.places = std::bit_ceil(loops_.places);  // so that another matrix seldom needs another kernel
  }

  // Those of its leaves, and then the place of its value.
  const std::vector<double>& holesOf(int root) {
    values_.clear();
    trees_.forEachLeaf(root, [&](const Operand& leaf) {
      values_.push_back(leaf.form == Operand::kNumber  ? leaf.number
                        : leaf.form == Operand::kValue ? places_[leaf.index]
                                                       : leaf.index);
    });
    values_.push_back(places_[root]);
    return values_;
  }

  void compareWithShape(int root) {
    const std::vector<double>& values = holesOf(root);
    const auto [entry, isNew] = shapes_.try_emplace(trees_.shapeOf(root), Shape{root, {}});
    std::vector<Hole>& holes = entry->second.holes;
    if (isNew) {
      const auto add = [&](bool isNumber) {
        Hole hole{isNumber, values[holes.size()], false, {}};
        for (std::size_t k = 0; !isNumber && k < holes.size(); ++k) {
          if (!holes[k].isNumber) hole.ties.push_back(k);
        }
        holes.push_back(hole);
      };
      trees_.forEachLeaf(root, [&](const Operand& leaf) { add(leaf.form == Operand::kNumber); });
      add(false);
    }
    for (std::size_t k = 0; k < holes.size(); ++k) {
      Hole& hole = holes[k];
      hole.varies |= std::bit_cast<std::uint64_t>(values[k]) != std::bit_cast<std::uint64_t>(hole.first);
      std::erase_if(hole.ties, [&](std::size_t j) { return values[k] - values[j] != hole.first - holes[j].first; });
    }
  }

  // Adds the lines of its inner statements, and returns its own expression.
  std::string print(int statement, std::vector<std::string>::const_iterator& hole, std::vector<std::string>& lines) {
    std::array<std::string, 3> texts;
    std::size_t k = 0;
    for (const Operand& operand : statements_.list[statement].operands()) {
      std::string& text = texts.at(k++);
      if (trees_.isInner(operand)) {
        const std::string inner = print(operand.index, hole, lines);
        text = fmt::format("v{}", lines.size());
        lines.push_back(fmt::format("const Real {} = {};", text, inner));
      } else {
        text = operand.form == Operand::kNumber  ? *hole
               : operand.form == Operand::kValue ? "w[" + *hole + "]"
                                                 : statements_.print(operand, *hole);
        ++hole;
      }
    }
    inlined_ += statements_.forms[statements_.list[statement].form].inlinedLength;
    return statements_.print(statements_.list[statement], texts, inlined_ > kMostInlined);
  }

  std::string loopOf(const Shape& shape) {
    std::vector<std::string> holes;
    int indices = 0;
    int numbers = 0;
    for (const Hole& hole : shape.holes) {
      const std::size_t tie = hole.ties.empty() ? 0 : hole.ties[0];
      if (hole.isNumber) {
        holes.push_back(hole.varies ? fmt::format("Real(number[{}])", numbers++) : printNumber(hole.first));
      } else {
        holes.push_back(!hole.varies ? std::to_string(static_cast<int>(hole.first))
                        : hole.ties.empty()
                            ? fmt::format("at[{}]", indices++)
                            : fmt::format("{}{:+}", holes[tie], static_cast<int>(hole.first - shape.holes[tie].first)));
      }
    }
    std::vector<std::string> lines;
    auto next = holes.cbegin();
    const std::string own = print(shape.root, next, lines);
    lines.push_back(statements_.list[shape.root].isResult() ? own : fmt::format("w[{}] = {};", *next, own));
    return fmt::format("TS_PASSES({}, {}) {{ {} }}", indices, numbers, fmt::join(lines, " "));
  }

  void writeCode() {
    std::map<std::string, std::vector<Shape*>> byLoop;
    for (auto& [number, shape] : shapes_) byLoop[loopOf(shape)].push_back(&shape);
    std::string cases;
    for (int form = 0; const auto& [loop, shapes] : byLoop) {
      for (Shape* shape : shapes) shape->form = form;
      cases += fmt::format("      case {}: {} break;\n", form++, loop);
    }
    loops_.code = fmt::format("    for (;;) switch (*at++) {{\n{}      default: return;\n    }}\n", cases);
  }

  void writeTables(std::span<const int> roots) {
    auto& [indices, numbers] = loops_.tables;
    std::size_t countAt = 0;
    for (const int root : roots) {
      const Shape& shape = shapes_.at(trees_.shapeOf(root));
      if (countAt == 0 || indices[countAt - 1] != shape.form) {
        indices.insert(indices.end(), {shape.form, 0});
        countAt = indices.size() - 1;
      }
      ++indices[countAt];
      const std::vector<double>& values = holesOf(root);
      for (std::size_t k = 0; k < values.size(); ++k) {
        if (!shape.isInTables(k)) continue;
        shape.holes[k].isNumber ? numbers.push_back(values[k]) : indices.push_back(static_cast<int>(values[k]));
      }
    }
    indices.push_back(-1);
  }

  const Statements& statements_;
  const Trees trees_;
  const std::vector<int> order_;
  std::vector<int> places_;
  std::map<int, Shape> shapes_;
  std::vector<double> values_;
  std::size_t inlined_ = 0;
  Loops loops_;
};

// Returns where they start.
template <class Value>
std::int64_t append(std::vector<double>& words, const std::vector<Value>& values) {
  const std::size_t start = words.size();
  words.resize(start + (values.size() * sizeof(Value) + sizeof(double) - 1) / sizeof(double));
  if (!values.empty()) std::memcpy(&words[start], values.data(), values.size() * sizeof(Value));
  return static_cast<std::int64_t>(start);
}

}  // namespace

Loops loopsOf(const Statements& statements, bool keepOrder) { return Roller(statements, keepOrder).roll(); }

Loops loopsInParts(const Statements& statements, const std::vector<std::size_t>& firsts) {
  return Roller(statements, true).roll(firsts);
}

std::vector<double> packed(const std::vector<LoopTables>& tables, bool single) {
  std::vector<double> words;
  std::vector<std::int64_t> starts(2 * tables.size());
  append(words, starts);
  for (std::size_t k = 0; k < tables.size(); ++k) {
    const auto& [indices, numbers] = tables[k];
    starts[2 * k] = append(words, indices);
    starts[2 * k + 1] =
        single ? append(words, std::vector<float>(numbers.begin(), numbers.end())) : append(words, numbers);
  }
  if (!starts.empty()) std::memcpy(words.data(), starts.data(), starts.size() * sizeof(std::int64_t));
  return words;
}

}  // namespace thetasweep::program
