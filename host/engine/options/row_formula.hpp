// Formulas over the columns of a row.
#pragma once

#include <functional>
#include <thetasweep/ensemble.hpp>

#include "host/backend/formula.hpp"

namespace thetasweep::engine {

// The instruction that loads what a name stands for. Throws InputError.
using Meaning = std::function<backend::Instruction(const std::string& name)>;

// They leave the value at the bottom of the stack. Throws InputError, which starts with `what`.
std::vector<backend::Instruction> compileRowFormula(const std::string& what, std::string_view formula,
                                                    const Meaning& meaningOf);

// All the words in the options that name columns beside `columns`. Some may be no columns.
std::vector<std::string> namesReadOfRows(const Options& options);

}  // namespace thetasweep::engine
