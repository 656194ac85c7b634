// What is known of each operator and built-in function: its value, its derivative and its generated code.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

// f = op(a, b, c), and the differentials of the arguments.
struct Differentials {
  Expr f, a, b, c;
  Expr da, db, dc;
};

// How a function's values over an interval follow from those at its ends.
enum class Shape { monotone, turnsAtZero, sine, cosine, tangent };

struct Operation {
  std::string_view name;  // models can call those that start with a letter
  int arity;
  std::string_view code;  // a format string over the arguments; for a leaf, over its index
  double (*evaluate)(double a, double b, double c) = nullptr;
  Expr (*differential)(const Differentials& x) = nullptr;  // null if the function is piecewise constant
  bool jumps = false;
  Shape shape = Shape::monotone;
};

const Operation& operation(Op op);
std::optional<Op> findOperation(std::string_view name);
Op operationNamed(std::string_view name);
std::vector<Op> operationsNamed(std::initializer_list<std::string_view> names);
std::vector<std::string> functionNames();

double rankIn(const Graph& graph, int table, double value, double first);
double lookUp(const Graph& graph, int table, double position);

}  // namespace thetasweep::problem
