// Formulas as the member functions of a generated struct. The code holds indices and numbers only,
// never text of the user's.
#pragma once

#include <string>
#include <unordered_map>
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

struct Signature {
  std::string name;
  std::string parameters;
  std::string arguments;  // the parameters' names

  bool isConst = true;
};

// The results, and then one for each entry of the array.
std::vector<Result> into(std::string_view array, const std::vector<Id>& values, std::vector<Result> results = {});
// Gives a state its start value where that is NaN.
Result unlessGiven(std::size_t state, Id value);

// A function from a number to one of these values, as a member of a generated struct.
std::string lookupFunction(std::string_view type, std::string_view name, const std::vector<int>& values);

class FunctionWriter {
 public:
  // `inlineLimit`: functions with more operations are called, not inlined.
  FunctionWriter(Graph& graph, std::size_t inlineLimit) : graph_(graph), inlineLimit_(inlineLimit) {}

  // A void function. Long ones are split, since compilers take more than linear time over one function.
  std::string function(const Signature& signature, const std::vector<Result>& results);
  // Statements in a scope of their own.
  std::string block(const std::vector<Result>& results);
  // prepare(), which computes what the other functions read from c[]. Call it last.
  std::string prepare();

  std::size_t invariants() const { return invariants_.size(); }
  // From one part of a long function to another.
  std::size_t mostCarried() const { return mostCarried_; }

 private:
  class Body;

  std::string straight(const Signature& signature, Body& body);

  Graph& graph_;
  std::size_t inlineLimit_;
  std::unordered_map<Id, std::size_t> invariantSlots_;
  std::vector<Id> invariants_;
  bool hoisting_ = true;
  std::size_t mostCarried_ = 0;
};

}  // namespace thetasweep::program
