// Formulas as the member functions of a generated struct. The code holds indices and numbers only,
// never text of the user's.
#pragma once

#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "host/program/loops.hpp"

namespace thetasweep::program {

struct Signature {
  std::string name;
  std::string parameters;
  std::string arguments;  // the parameters' names

  bool isConst = true;
  bool readsResults = false;  // so their order counts
};

// The results, and then one for each entry of the array.
std::vector<Result> into(std::string_view array, const std::vector<Id>& values, std::vector<Result> results = {});
// Gives a state its start value where that is NaN.
Result unlessGiven(std::size_t state, Id value);

// A void member. `extra` follows its parameters, and `suffix` its name.
std::string define(const Signature& signature, std::string_view linkage, std::string_view suffix,
                   std::string_view extra, std::string_view code);

// A function from a number to one of these values, as a member of a generated struct.
std::string lookupFunction(std::string_view type, std::string_view name, const std::vector<int>& values);

// With more cases than this, a choice among formulas is not worth a switch of straight code.
constexpr std::size_t kMostStraightCases = 32;

class FunctionWriter {
 public:
  FunctionWriter(Graph& graph, std::size_t states) : graph_(graph), states_(states) {}

  // A void function. Long ones become loops or are split, since compilers take more than linear time over one function.
  std::string function(const Signature& signature, const std::vector<Result>& results);
  // A void function with a first parameter k, which runs the blocks of the k-th case. It is a call, and loops.
  std::string choice(const Signature& signature, const std::vector<std::vector<Block>>& cases);
  // Statements in a scope of their own.
  std::string block(const std::vector<Result>& results);
  // prepare(), which computes what the other functions read from c[]. Call it last.
  std::string prepare();

  std::size_t invariants() const { return invariants_.size(); }
  // From one part of a long function to another.
  std::size_t mostCarried() const { return mostCarried_; }
  // Of the sums in the function that has the most.
  std::size_t mostTerms() const { return mostTerms_; }
  const std::vector<LoopTables>& loopTables() const { return loopTables_; }

 private:
  Statements statementsOf(std::vector<Block> blocks);
  std::string withoutSums(const Signature& signature, const std::vector<Result>& results, bool isOfArrays = false);
  // In staging.cpp.
  std::string inStages(const Signature& signature, std::vector<Result> results);
  std::string loopOver(const std::vector<int>& sums, std::size_t room, std::string& definitions);
  std::string inLoops(const Signature& signature, Loops loops, std::string_view entry = "");
  std::string straight(const Signature& signature, const Statements& statements);
  std::size_t inlineLimit() const;
  bool callsLongFunctions(const Statements& statements) const;

  Graph& graph_;
  std::size_t states_;
  std::unordered_map<Id, int> invariantSlots_;
  std::vector<Id> invariants_;
  bool hoisting_ = true;
  std::size_t mostCarried_ = 0, mostTerms_ = 0;
  std::map<int, std::size_t> tableOfMatrix_;
  std::set<std::string> loopsOverSums_;  // their names
  std::vector<LoopTables> loopTables_;
};

}  // namespace thetasweep::program
