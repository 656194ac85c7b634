// An .ode file while it is read: its symbols with their text, and the graph that grows from them.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "host/problem/constraints.hpp"
#include "host/problem/sums.hpp"
#include "host/readers/xpp/items.hpp"
#include "host/readers/xpp/lines.hpp"
#include "host/readers/xpp/source.hpp"

namespace thetasweep::xpp {

using problem::Delay, problem::Event, problem::Expr, problem::Graph, problem::Id, problem::Node, problem::Op;
using problem::kOnPast, problem::kOnState, problem::Parameter, problem::State;

// How a table's values are spread over its argument.
struct TableShape {
  int points = 0;
  double low = 0, high = 0;
  bool stepwise = false;
  int stored = -1;              // its number in Graph::tables, or -1 if a formula gives the values
  std::vector<int> draws = {};  // the tables of the random numbers in that formula
};

// Of a `special` line.
struct Network {
  enum class Kind { matrix, sparse, byRows, even, zero, periodic };  // the last three are convolutions

  // A table, which is read at the entry, or the first of some cells, which are read at its column or its row.
  struct Argument {
    problem::Slot::Of of;
    Text name;
  };

  Kind kind = Kind::matrix;
  int rows = 0;
  int width = 0;                                // the terms of a row; of a convolution, how far it reaches
  Text weights = {}, places = {}, starts = {};  // tables, of which a kind may lack any
  Text function = {};                           // of the arguments; without it, a term has just one
  std::vector<Argument> arguments = {};
};

struct Symbol {
  enum class Kind { state, parameter, number, derived, fixed, function, table, wiener, network };

  Kind kind;
  std::string name;  // as declared
  Position place;
  Text formula = {};
  std::vector<std::string> arguments = {};
  TableShape table = {};
  int index = -1;  // among the states, the parameters or the networks
  Id value = -1;   // once its formula is read
  bool beingRead = false;
};

struct Aux {
  std::string name;
  Text formula;
  Id value = -1;
};

// A `set` block. It is read only when a run asks for it.
struct Preset {
  std::string name;
  Text items;
};

// The `@` options that the file sets.
struct FileOptions {
  std::optional<double> total, t0, dt, every, transient, rtol, atol, maxStep, maxLag, theta;
  std::optional<std::uint64_t> seed;
  bool isMap = false;
  bool namesRtol = false;                // where XPPAUT has tol
  std::string method;                    // ours,
  std::string writtenMethod;             // and as the file has it
  std::map<std::string, Item> analyses;  // those that begin with poi, range or fold, by lower-case name
};

struct Definition {
  std::vector<SourceFile> files;  // the model, then what it includes or reads
  readers::FileSource fileSource;
  Sources sources;
  Graph graph;
  std::vector<Symbol> symbols;                    // in the order of the file
  std::unordered_map<std::string, int> symbolAt;  // by lower-case name
  std::vector<State> states;
  std::vector<Parameter> parameters;
  std::vector<Aux> auxes;
  std::vector<problem::Aux> readableAuxes;  // by the formula of an option
  std::vector<Event> events;
  std::vector<std::string> eventTexts;
  std::vector<int> unknowns;  // the states of `solv`
  std::vector<problem::Constraint> constraints;
  std::vector<std::string> constraintTexts;
  std::vector<Preset> presets;
  std::vector<Network> networks;
  std::vector<NamedArray> arrays;
  std::map<std::string, double> sizes;
  std::uint64_t seed = 0;  // of random connections
  bool isWiredAtRandom = false;
  FileOptions options;
  std::optional<readers::Poincare> poincare;
  std::vector<std::string> exact;  // NAME=FORMULA

  const Symbol* find(std::string_view name) const;
  std::vector<std::string> names(std::initializer_list<Symbol::Kind> kinds) const;
  // A state, an aux or a fixed quantity.
  bool hasQuantity(std::string_view name) const;
  Id addNoise(const problem::Source& source, Position place);
};

}  // namespace thetasweep::xpp
