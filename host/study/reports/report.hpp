// Facts as one JSON object, and as a table of properties in every other format.
#pragma once

#include <functional>
#include <thetasweep/analysis.hpp>

#include "host/io/record.hpp"

namespace thetasweep::study {

// `readable` may word some of the facts for people; it has the same keys. `typeset` precedes a table in LaTeX.
Report writeReport(const io::Json& facts, const io::Json& readable, const Output& output,
                   const std::function<void()>& draw, const std::string& typeset = "");

// To 12 digits, which is what eigenvalues and roots are good for. JSON has null for what is not finite.
io::Json rounded(double value);

}  // namespace thetasweep::study
