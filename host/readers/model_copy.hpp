// A model as plain data, for the bindings.
#pragma once

#include <thetasweep/model.hpp>
#include <utility>

#include "host/support/array_names.hpp"

namespace thetasweep::readers {

// The path and the text of the model, and then of each file that it refers to.
using ModelCopy = std::vector<std::pair<std::filesystem::path, std::string>>;

THETASWEEP_API ModelCopy copyOf(const Model& model);
// It reads no file. Throws InputError.
THETASWEEP_API Model modelOf(const ModelCopy& copy);

THETASWEEP_API std::vector<NamedArray> arraysOf(const Model& model);
THETASWEEP_API std::vector<std::string> auxesOf(const Model& model);

}  // namespace thetasweep::readers
