// The file of --params: which of its columns set the model, which the solver, and which are labels.
#pragma once

#include <thetasweep/ensemble.hpp>

#include "host/io/input_tables.hpp"
#include "host/io/record.hpp"
#include "host/methods/method.hpp"
#include "host/readers/document.hpp"

namespace thetasweep::engine {

// The solver's setting that a column of this name gives. The model's own names come first.
std::optional<Axis::Kind> settingOfColumn(const readers::Document& document, const std::string& name);

// A setting that the options or the method rule out is a label, with a warning. Throws InputError.
io::InputTable readParameterTable(const readers::Document& document, const Axis& axis, const Options& options,
                                  const methods::Method& method, bool joinsSubjects = false);

// Its fingerprint, and its cells unless there are many.
io::Json recordOfTable(const std::vector<Column>& columns, const std::string& file);

// These two do not look at a pipe, which can be read only once.
// Of the columns with numbers.
std::vector<std::string> namesInTable(const readers::Document& document, const Axis& axis);
// Whether a table of the options has a column for this setting.
bool hasColumnFor(Axis::Kind setting, const readers::Document& document, const Options& options);

}  // namespace thetasweep::engine
