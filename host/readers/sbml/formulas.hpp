// SBML's formulas as nodes of a graph.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "host/problem/graph.hpp"
#include "host/readers/sbml/content.hpp"

namespace thetasweep::sbml {

using problem::Expr, problem::Id, problem::Op;
using Locals = std::map<std::string, Id>;

// All here throws InputError.
class FormulaReader {
 public:
  // What the model's identifiers mean.
  struct Meanings {
    std::function<Id(const std::string& id, const std::string& place)> valueOf;
    std::function<Id(int state, const std::string& place)> rateOf;
  };

  // The functions must outlive this.
  FormulaReader(problem::Graph& graph, const std::vector<Function>& functions, Meanings meanings);

  // `place` starts each message.
  Id read(const Math& math, const std::string& place, const Locals& locals = {});

 private:
  Id apply(const Math& math, const std::vector<Id>& arguments, const std::string& place);
  Id callFunction(const std::string& name, const std::vector<Id>& arguments, const std::string& place);
  Id delayed(Id formula, Id lag, const std::string& place);
  Id rateOf(Id formula, const std::string& place);

  problem::Graph& graph_;
  std::unordered_map<std::string, const Function*> functions_;
  Meanings meanings_;
  std::map<std::pair<const Function*, std::vector<Id>>, Id> calls_;
  std::set<Id> rates_;  // what rateOf has given
  int depth_ = 0;
  long long steps_ = 0;
};

}  // namespace thetasweep::sbml
