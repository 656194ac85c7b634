// The operations of one generated function, in order. Their forms are kept apart from their indices and numbers, so
// that they can be printed as straight code or as loops.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/problem/graph.hpp"

namespace thetasweep::program {

using problem::Graph, problem::Id, problem::Node, problem::Op;

// A statement with {} for an index and then for the formula's value, such as "f[{}] = {};".
struct Result {
  std::string form;
  std::size_t index;
  Id value;
};

struct Operand {
  static constexpr int kValue = -1, kNumber = -2;

  int form = kValue;  // one of those two, or one of the function's, which takes the index
  int index = 0;      // of a value, that of its statement
  double number = 0;
};

struct Statement {
  int form = 0;
  int uses = 0;  // a result has none
  int arity = 0;
  std::array<Operand, 3> all{};

  bool isResult() const { return uses == 0; }
  std::span<const Operand> operands() const { return {all.data(), static_cast<std::size_t>(arity)}; }
};

struct Form {
  std::string text;               // with {} for each operand
  std::size_t inlinedLength = 0;  // in instructions, of a function that has a twin in the namespace `called`
};

// Results that share what they have in common. Those of different blocks share nothing.
using Block = std::vector<Result>;

struct Statements {
  // slotOf(formula) is the place in c[] of one that depends on the parameters alone. Without it they are computed here.
  Statements(Graph& graph, std::span<const Block> blocks, const std::function<int(Id)>& slotOf);

  // `operands` has the text of each.
  std::string print(const Statement& statement, const std::array<std::string, 3>& operands, bool calls) const;
  std::string print(const Operand& leaf, const std::string& index) const;

  std::vector<Form> forms;
  std::vector<Statement> list;
  std::vector<std::size_t> firstOfBlock;  // and last, their number
};

std::string printNumber(double value);

}  // namespace thetasweep::program
