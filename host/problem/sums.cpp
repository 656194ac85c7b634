#include "host/problem/sums.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "host/problem/calculus.hpp"
#include "host/problem/operations.hpp"

namespace thetasweep::problem {
namespace {

using Cells = OpenSums::Cells;

Id listOf(Graph& graph, std::span<const Id> cells) {
  if (cells.size() <= 1) return cells.empty() ? graph.constant(0) : cells[0];
  const Id first = listOf(graph, cells.first(cells.size() / 2));
  return graph.apply(Op::list, first, listOf(graph, cells.subspan(cells.size() / 2)));
}

void unpack(const Graph& graph, Id list, std::span<Id> cells) {
  if (graph[list].op != Op::list) return void(std::ranges::fill(cells, list));
  unpack(graph, graph[list].arguments[0], cells.first(cells.size() / 2));
  unpack(graph, graph[list].arguments[1], cells.subspan(cells.size() / 2));
}

OpenSums openedOver(const Graph& graph, const RowSums& kind, Id list) {
  const SparseMatrix& matrix = *graph.matrices[kind.matrix];
  OpenSums sums{kind.matrix, kind.term, std::vector(kind.ofColumns, Cells(matrix.width)),
                std::vector(kind.ofRows, Cells(matrix.height()))};
  Cells all(kind.ofColumns * matrix.width + kind.ofRows * matrix.height());
  unpack(graph, list, all);
  auto next = all.begin();
  for (auto* operands : {&sums.ofColumns, &sums.ofRows}) {
    for (Cells& cells : *operands) std::ranges::generate(cells, [&] { return *next++; });
  }
  return sums;
}

// A formula in slots, to be filled in many times at a cost that is its own size.
class Stencil {
 public:
  Stencil(const Graph& graph, Id formula) {
    std::map<Id, Id> placeOf{{-1, -1}};
    for (std::vector<Id> open{formula}; !open.empty();) {
      const Id id = open.back();
      open.pop_back();
      if (placeOf.try_emplace(id).second && (graph[id].dependencies & kOnSlot) != 0)
        std::ranges::copy(graph[id].operands(), std::back_inserter(open));
    }
    for (auto& [id, place] : placeOf) {
      if (id < 0) continue;
      place = static_cast<Id>(parts_.size());
      Node& node = parts_.emplace_back(id, graph[id]).second;
      for (Id& argument : node.arguments) argument = (node.dependencies & kOnSlot) != 0 ? placeOf.at(argument) : -1;
    }
  }

  // fixed(id) is for a part without slots, and apply(node, arguments) for an operation.
  template <class Value>
  Value filled(std::vector<Value>& values, auto fixed, auto ofSlot, auto apply) const {
    values.clear();
    for (const auto& [id, node] : parts_) {
      std::array<Value, 3> arguments{-1, -1, -1};
      std::ranges::transform(node.operands(), arguments.begin(), [&](Id place) { return values[place]; });
      values.push_back(node.op == Op::slot       ? ofSlot(Slot::at(node.index))
                       : node.operands().empty() ? fixed(id)
                                                 : apply(node, arguments));
    }
    return values.back();
  }

  Id in(Graph& graph, const std::function<Id(Slot)>& ofSlot) const {
    std::vector<Id> ids;
    return filled(ids, std::identity(), ofSlot,
                  [&](const Node& node, std::array<Id, 3> arguments) { return graph.withArguments(node, arguments); });
  }

 private:
  std::vector<std::pair<Id, Node>> parts_;  // whose arguments are places in here
};

// Moves out of a term all that is the same for many entries.
class Hoister {
 public:
  Hoister(Graph& graph, const OpenSums& given) : graph_(graph), given_(given), loop_{given.matrix, -1} {
    const SparseMatrix& matrix = *graph.matrices[given.matrix];
    isUsed_.at(Slot::kColumn).resize(matrix.width);
    for (const int column : matrix.columns) isUsed_.at(Slot::kColumn)[column] = true;
    for (int i = 0; i < matrix.height(); ++i) isUsed_.at(Slot::kRow).push_back(matrix.starts[i] < matrix.starts[i + 1]);
    loop_.term = inTerm(given.term);
  }

  Id node() {
    if (graph_.is(loop_.term, 0)) return loop_.term;
    Cells all;
    for (const Slot slot : loop_.slots()) std::ranges::copy(loop_.operand(slot), std::back_inserter(all));
    return graph_.sumsOver(
        {loop_.matrix, loop_.term, static_cast<int>(loop_.ofColumns.size()), static_cast<int>(loop_.ofRows.size())},
        listOf(graph_, all));
  }

  bool isSmooth = true;

 private:
  static constexpr int kOfEntries = 1 << Slot::kEntry, kOfColumns = 1 << Slot::kColumn, kOfRows = 1 << Slot::kRow;

  // A bit for each kind of slot that it reads.
  int sidesOf(Id id) {
    const Node node = graph_[id];
    if ((node.dependencies & kOnSlot) == 0) return 0;
    if (node.op == Op::slot) return 1 << Slot::at(node.index).of;
    const bool looksUp = node.op == Op::tableEntry || node.op == Op::tableRank || isOfSums(node.op);
    if (looksUp && (sidesOf(node.arguments[0]) & kOfEntries) != 0) isSmooth = false;
    if (!sides_.contains(id)) {
      int sides = 0;
      for (const Id operand : node.operands()) sides |= sidesOf(operand);
      sides_[id] = sides;
    }
    return sides_[id];
  }

  bool isOneSided(Id id) { return sidesOf(id) == 0 || sidesOf(id) == kOfColumns || sidesOf(id) == kOfRows; }
  bool isOfEntriesAlone(Id id) { return sidesOf(id) == kOfEntries && graph_[id].dependencies == kOnSlot; }

  // A cell that no entry reads is 0, so that it brings no hazard.
  Cells cellsOf(Id id) {
    const std::vector<bool>& isUsed = isUsed_.at(sidesOf(id) == kOfColumns ? Slot::kColumn : Slot::kRow);
    const Stencil stencil(graph_, id);
    Cells cells(isUsed.size(), graph_.constant(0));
    for (std::size_t k = 0; k < cells.size(); ++k) {
      if (isUsed[k]) cells[k] = stencil.in(graph_, [&](Slot slot) { return given_.operand(slot)[k]; });
    }
    return cells;
  }

  bool rests(Id id) {
    return isOneSided(id) && std::ranges::none_of(cellsOf(id), [&](Id cell) { return graph_[cell].varies(); });
  }

  Id inTerm(Id id) {
    if (graph_.isConstant(id) || isOfEntriesAlone(id)) return id;
    if (!inTerm_.contains(id)) {
      const Id own = !isOneSided(id)
                         ? coupling(id)
                         : loop_.add(graph_, sidesOf(id) == kOfColumns ? Slot::kColumn : Slot::kRow, cellsOf(id));
      inTerm_[id] = own;
    }
    return inTerm_[id];
  }

  Id coupling(Id id) {
    static const std::vector<Op> kSmooth = operationsNamed({"+", "-", "*", "#negate", "sin", "cos", "tanh"});
    Node node = graph_[id];
    const auto [a, b, c] = node.arguments;
    if (node.op == Op::divide && rests(b)) return inTerm((Expr{&graph_, a} * (1 / Expr{&graph_, b})).id);
    isSmooth =
        isSmooth && (std::ranges::count(kSmooth, node.op) > 0 || (node.op == Op::divide && isOfEntriesAlone(b)) ||
                     (node.op == Op::select && isOfEntriesAlone(a)));
    for (Id& argument : node.arguments) argument = argument < 0 ? argument : inTerm(argument);
    return graph_.withArguments(node, node.arguments);
  }

  Graph& graph_;
  const OpenSums& given_;
  OpenSums loop_;
  std::array<std::vector<bool>, Slot::kKinds> isUsed_;
  std::map<Id, int> sides_;
  std::map<Id, Id> inTerm_;
};

// The same terms, summed over each column.
OpenSums transposed(Graph& graph, const OpenSums& sums) {
  const SparseMatrix& matrix = *graph.matrices[sums.matrix];
  SparseMatrix turned{matrix.height(), std::vector<int>(matrix.width + 1), matrix.columns, matrix.layers};
  for (const int column : matrix.columns) ++turned.starts[column + 1];
  std::partial_sum(turned.starts.begin(), turned.starts.end(), turned.starts.begin());
  std::vector<int> next = turned.starts;
  for (int i = 0; i < matrix.height(); ++i) {
    for (int entry = matrix.starts[i]; entry < matrix.starts[i + 1]; ++entry) {
      const int place = next[matrix.columns[entry]]++;
      turned.columns[place] = i;
      for (std::size_t k = 0; k < matrix.layers.size(); ++k) turned.layers[k][place] = matrix.layers[k][entry];
    }
  }
  const Id term = Stencil(graph, sums.term).in(graph, [&](Slot slot) {
    if (slot.of != Slot::kEntry) slot.of = slot.of == Slot::kRow ? Slot::kColumn : Slot::kRow;
    return slot.in(graph);
  });
  return {graph.addMatrix(std::move(turned)), term, sums.ofRows, sums.ofColumns};
}

Id plainRow(Graph& graph, const OpenSums& sums, int row) {
  const SparseMatrix& matrix = *graph.matrices[sums.matrix];
  const Stencil term(graph, sums.term);
  Id sum = graph.constant(0);
  for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry) {
    sum = graph.apply(Op::add, sum, term.in(graph, [&](Slot slot) {
      if (slot.of == Slot::kEntry) return graph.constant(matrix.layers[slot.number][entry]);
      return sums.operand(slot)[slot.of == Slot::kRow ? row : matrix.columns[entry]];
    }));
  }
  return sum;
}

}  // namespace

Id OpenSums::add(Graph& graph, Slot::Of of, Cells cells) {
  std::vector<Cells>& operands = of == Slot::kColumn ? ofColumns : ofRows;
  operands.push_back(std::move(cells));
  return Slot{of, static_cast<int>(operands.size()) - 1}.in(graph);
}

std::vector<Slot> OpenSums::slots() const {
  std::vector<Slot> all;
  all.reserve(ofColumns.size() + ofRows.size());
  for (int k = 0; k < std::ssize(ofColumns); ++k) all.push_back({Slot::kColumn, k});
  for (int k = 0; k < std::ssize(ofRows); ++k) all.push_back({Slot::kRow, k});
  return all;
}

OpenSums opened(const Graph& graph, Id sums) {
  return openedOver(graph, graph.sums[graph[sums].index], graph[sums].arguments[0]);
}

std::optional<Id> asLoop(Graph& graph, const OpenSums& sums) {
  Hoister hoister(graph, sums);
  if (!hoister.isSmooth) return std::nullopt;
  const Id node = hoister.node();
  const Op mark = operationNamed("#stiff");
  const bool isMarked = std::ranges::any_of(graph.reachable({&node, 1}), [&](Id id) { return graph[id].op == mark; });
  return isMarked || (graph[node].dependencies & kOnNoise) != 0 ? std::nullopt : std::optional(node);
}

std::vector<Id> unrolled(Graph& graph, const std::vector<Id>& formulas, const std::function<bool(Id)>& chosen) {
  if (graph.sums.empty()) return formulas;
  std::map<Id, OpenSums> open;
  return fold<Id>(graph, formulas, [&](Id id, const std::vector<Id>& rewritten) {
    const Node node = graph[id];
    if (node.op == Op::row && open.contains(node.arguments[0]))
      return plainRow(graph, open.at(node.arguments[0]), node.index);
    const Id own = withRewrittenArguments(graph, id, rewritten);
    if (node.op == Op::sums && (!chosen || chosen(id))) open.emplace(id, opened(graph, own));
    return own;
  });
}

std::vector<Id> cellsOfRow(const Graph& graph, const OpenSums& sums, int row) {
  const SparseMatrix& matrix = *graph.matrices[sums.matrix];
  Cells read;
  for (const Cells& cells : sums.ofRows) read.push_back(cells[row]);
  for (const Cells& cells : sums.ofColumns) {
    for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry)
      read.push_back(cells[matrix.columns[entry]]);
  }
  return read;
}

std::vector<Id> partsAboveRows(const Graph& graph, Id formula) {
  if (graph.sums.empty()) return graph.reachable({&formula, 1});
  std::set<Id, std::greater<>> above{formula};
  for (auto id = above.begin(); id != above.end(); ++id) {  // which goes on into those that are added
    if (graph[*id].op != Op::row) above.insert(graph[*id].operands().begin(), graph[*id].operands().end());
  }
  return {above.rbegin(), above.rend()};
}

Id differentialOfSums(Graph& graph, Id id, std::array<Id, 3> changes) {
  const Node node = graph[id];
  if (node.op != Op::sums) return graph.withArguments(node, changes);
  OpenSums sums = opened(graph, id);
  const OpenSums changed = openedOver(graph, graph.sums[node.index], changes[0]);
  Expr term{&graph, graph.constant(0)};
  for (const Slot slot : changed.slots()) {
    if (std::ranges::all_of(changed.operand(slot), [&](Id cell) { return graph.is(cell, 0); })) continue;
    const Expr slope{&graph, slopeBy(graph, sums.term, slot.in(graph))};
    term = term + slope * Expr{&graph, sums.add(graph, slot.of, changed.operand(slot))};
  }
  sums.term = term.id;
  return Hoister(graph, sums).node();
}

std::vector<std::pair<Id, Id>> pulledThroughSums(Graph& graph, Id sums, const std::vector<Id>& weights,
                                                 const std::function<bool(Id)>& isWanted) {
  OpenSums open = opened(graph, sums);
  const std::vector<Slot> slots = open.slots();
  const Expr weight{&graph, open.add(graph, Slot::kRow, weights)};
  std::vector<std::pair<Id, Id>> pulled;
  for (const Slot slot : slots) {
    const Cells& cells = open.operand(slot);
    if (std::ranges::none_of(cells, isWanted)) continue;
    OpenSums back = open;
    back.term = (Expr{&graph, slopeBy(graph, open.term, slot.in(graph))} * weight).id;
    if (slot.of == Slot::kColumn) back = transposed(graph, back);
    const Id node = Hoister(graph, back).node();
    for (int k = 0; k < std::ssize(cells); ++k) {
      if (isWanted(cells[k])) pulled.emplace_back(cells[k], graph.row(node, k));
    }
  }
  return pulled;
}

std::vector<double> valuesOfSums(const Graph& graph, const OpenSums& sums, const std::function<double(Id)>& valueOf) {
  const SparseMatrix& matrix = *graph.matrices[sums.matrix];
  const Stencil term(graph, sums.term);
  std::vector<double> rows(matrix.height());
  std::vector<double> room;
  for (int row = 0; row < matrix.height(); ++row) {
    for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry) {
      const auto ofSlot = [&](Slot slot) {
        if (slot.of == Slot::kEntry) return matrix.layers[slot.number][entry];
        return valueOf(sums.operand(slot)[slot.of == Slot::kRow ? row : matrix.columns[entry]]);
      };
      rows[row] += term.filled(
          room, [&](Id id) { return graph[id].value; }, ofSlot,
          [](const Node& node, std::array<double, 3> of) { return operation(node.op).evaluate(of[0], of[1], of[2]); });
    }
  }
  return rows;
}

}  // namespace thetasweep::problem
