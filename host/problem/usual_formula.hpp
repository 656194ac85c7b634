// Formulas outside models. They have a model's functions, but the usual order of operators: arithmetic, then
// comparisons, then not, and, or. XPPAUT's order would read x+y>1 as x+(y>1).
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "host/problem/graph.hpp"

namespace thetasweep::problem {

// A number, a name, or an operation on those before it.
using Token = std::variant<double, std::string, Op>;

// Throws InputError, which starts with `what`.
std::vector<Token> postfixOf(const std::string& what, std::string_view formula);

}  // namespace thetasweep::problem
