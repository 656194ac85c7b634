// Which statements are worth computing within their only user.
#pragma once

#include "host/program/statements.hpp"

namespace thetasweep::program {

// A tree is a statement with those that it has taken in. Trees of one shape differ only in their indices and numbers.
class Trees {
 public:
  // Joins the commonest pairs of a shape and its operand, again and again, while those are common at all.
  explicit Trees(const Statements& statements);

  bool isInner(const Operand& operand) const { return operand.form == Operand::kValue && isInner_[operand.index]; }
  int shapeOf(int root) const { return shapes_[root]; }

  // The operands that come from outside the tree, from the left.
  template <class Visit>
  void forEachLeaf(int root, Visit&& visit) const {
    for (const Operand& operand : list_[root].operands())
      isInner(operand) ? forEachLeaf(operand.index, visit) : void(visit(operand));
  }

  std::vector<int> roots;  // in their order

 private:
  bool joinCommonest(std::size_t least);

  const std::vector<Statement>& list_;
  std::vector<int> shapes_;
  std::vector<int> sizes_;  // of each shape
  std::vector<bool> isInner_;
};

}  // namespace thetasweep::program
