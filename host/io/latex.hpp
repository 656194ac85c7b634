// Cells of a LaTeX table.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace thetasweep::io {

std::string escapeLatex(std::string_view text);
// With Greek letters as macros, which pdfLaTeX needs.
std::string escapeForJournal(std::string_view text);

// From a number as the other formats write it.
std::string latexNumber(const std::string& text);

// How a journal sets the rounded numbers of a column.
enum class Notation { perCell, fixed, scientific };
Notation notationOf(const std::vector<double>& values, int digits);
// With its trailing zeros, unless it is exact and stands alone.
std::string journalNumber(double value, int digits, Notation notation);

}  // namespace thetasweep::io
