// Sums over the rows of a constant matrix, as loops in the graph: k(i) is the sum of term(w(i, j), a(j), b(i)) over the
// entries of row i. Their nodes grow with the rows and the columns, and not with the entries.
//
// The term is smooth everywhere, and all else is in the operands, which are ordinary formulas. So a pass that looks for
// poles, roots or switches finds them there. One that must know what a single row depends on asks for it unrolled.
#pragma once

#include <functional>
#include <optional>

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

// What a term reads: a layer of the matrix at the entry, or an operand at its column or its row.
struct Slot {
  enum Of { kEntry, kColumn, kRow, kKinds };

  Of of;
  int number;

  static Slot at(int index) { return {static_cast<Of>(index % kKinds), index / kKinds}; }
  int index() const { return number * kKinds + of; }
  Id in(Graph& graph) const { return graph.leaf(Op::slot, index()); }
};

// With its operands at hand.
struct OpenSums {
  using Cells = std::vector<Id>;

  int matrix;
  Id term;
  std::vector<Cells> ofColumns = {}, ofRows = {};

  const Cells& operand(Slot slot) const { return (slot.of == Slot::kColumn ? ofColumns : ofRows)[slot.number]; }
  Id add(Graph& graph, Slot::Of of, Cells cells);
  std::vector<Slot> slots() const;
};

OpenSums opened(const Graph& graph, Id sums);
// The node, for Graph::row(). What the term computes of one side alone becomes an operand. Nothing if the rest is not
// smooth, or an operand has noise or a stiff mark, which passes must follow through each sum.
std::optional<Id> asLoop(Graph& graph, const OpenSums& sums);

// The formulas with plain sums in place of the rows: of all RowSums, or of the nodes that are chosen.
std::vector<Id> unrolled(Graph& graph, const std::vector<Id>& formulas, const std::function<bool(Id)>& chosen = {});
// Those that this row reads.
std::vector<Id> cellsOfRow(const Graph& graph, const OpenSums& sums, int row);
// All that a formula is computed from, in order, with rows as leaves.
std::vector<Id> partsAboveRows(const Graph& graph, Id formula);

// For a node that isOfSums(), as differential() is for others.
Id differentialOfSums(Graph& graph, Id id, std::array<Id, 3> changes);
// Its transpose: for a weight on each row, the cells of the operands that are wanted, each with its own weight.
std::vector<std::pair<Id, Id>> pulledThroughSums(Graph& graph, Id sums, const std::vector<Id>& weights,
                                                 const std::function<bool(Id)>& isWanted);

// Of all rows. valueOf(cell) gives those of the operands.
std::vector<double> valuesOfSums(const Graph& graph, const OpenSums& sums, const std::function<double(Id)>& valueOf);

}  // namespace thetasweep::problem
