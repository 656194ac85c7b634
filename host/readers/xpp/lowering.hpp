// What names mean: turns the formulas of a model's symbols into its graph, each on first use.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "host/readers/xpp/definition.hpp"

namespace thetasweep::xpp {

// The names that a formula has beside the model's.
struct Locals {
  std::vector<std::pair<std::string, Id>> arguments = {};
  std::optional<double> counter = {};  // i' in a sum
};

// When the random numbers of the formula being read are drawn: as for a Source, or once for an entry of a table.
struct Occasion {
  problem::Source::When when = problem::Source::When::eachStep;
  int event = -1;
  Symbol* table = nullptr;
  Id entry = -1;
  std::size_t drawsOfEntry = 0;  // so far
};

class Lowering {
 public:
  explicit Lowering(Definition& model) : model_(model) {}

  Definition& model() { return model_; }

  Id read(const Text& formula, Occasion occasion = {});
  // A formula of numbers and parameters, at the parameters' values in the file.
  double readConstant(const Text& formula, std::string_view what, const Locals& locals = {});
  // Reads a symbol's own formula, whether or not anything uses it.
  void define(Symbol& symbol);
  // Reports mistakes in functions that nothing has called.
  void checkUnusedFunctions();

  Symbol* find(const std::string& lowerName);
  Id valueOf(Symbol& symbol, Position use);
  Id call(Symbol& symbol, const std::vector<Id>& arguments, Position use);
  // The value declared `offset` places after the symbol.
  Id shift(const Symbol& symbol, Id offset, Position use);
  Id delay(Id state, Id lag, Position use);
  Id draw(kernel::Law law, Position use);
  Id count(Id mean, Position use);
  void refuseNoise(Id formula, Position use, std::string_view what) const;
  // An integer that decides the shape of the equations. Its parameters can no longer be changed.
  long long structuralValue(Id formula, Position use);

  // Counts work and depth, so that no input takes long or overflows the stack.
  class Nested {
   public:
    Nested(Lowering& lowering, Position place);
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;
    ~Nested() { --lowering_.depth_; }

   private:
    Lowering& lowering_;
  };

  std::optional<Position> firstDelay;

 private:
  Id readOnce(Symbol& symbol, const Locals& locals, Position use);
  Id readOnce(Symbol& symbol, const Locals& locals, Position use, Occasion occasion);
  double valueAtDefaults(Id formula, Position use, bool freeze);
  Id interpolate(Symbol& table, Id argument, Position use);
  Id entryOf(Symbol& table, Id position, Position use);
  const std::vector<int>& familyOf(const Symbol& symbol);
  long long placeInFamily(const Symbol& symbol);  // its size if the symbol is not in it
  // In networks.cpp.
  Id networkAt(Symbol& symbol, Id number, Position use);
  struct Entry {
    long long number, column;  // in its tables, and among the cells
  };
  std::vector<Entry> entriesOf(const Network& network, long long row);
  Id rowOf(const Network& network, long long row);
  Id termOf(const Network& network, const std::function<Id(const Network::Argument&)>& valueOf);
  Id loopOf(const Network& network);
  std::optional<problem::SparseMatrix> matrixOf(const Network& network);
  std::optional<std::vector<Id>> cellsOf(const Text& first, const std::vector<bool>& isRead);
  Id cellOf(const Text& first, long long offset);
  Symbol& tableNamed(const Text& name, long long entries);
  std::optional<double> constantIn(Symbol& table, long long entry, Position use);
  long long placeIn(Symbol& table, long long entry, Position use);

  Definition& model_;
  std::map<std::pair<const Symbol*, std::vector<Id>>, Id> calls_;  // -1 for one that draws, as each call does anew
  Occasion occasion_;
  long long draws_ = 0;
  std::size_t drawnTables_ = 0;
  std::vector<int> variables_, constants_;  // symbols, in the order that shift() counts in
  std::vector<int> parameterSymbols_;
  const Symbol* reader_ = nullptr;  // the fixed or derived quantity being read
  int depth_ = 0;
  long long steps_ = 0, entries_ = 0;  // the second of networks
};

// In formula.cpp. `formula` has no blanks.
Id parseFormula(Lowering& lowering, const Text& formula, const Locals& locals);

}  // namespace thetasweep::xpp
