#include "host/study/reports/coefficient_text.hpp"

#include <fmt/format.h>

#include <array>

#include "host/io/latex.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {
namespace {

// For math mode. A decimal that is shorter than its fraction stays one.
std::string typeset(double value, int digits) {
  const std::string fraction = asFraction(std::abs(value));
  const std::size_t bar = fraction.find('/');
  if (bar == std::string::npos || fraction.size() > fmt::format("{}", std::abs(value)).size() + 1)
    return replaceAll(io::latexNumber(fmt::format("{}", digits > 0 ? roundedTo(value, digits) : value + 0.0)), "$", "");
  return fmt::format(R"({}\frac{{{}}}{{{}}})", value < 0 ? "-" : "", fraction.substr(0, bar), fraction.substr(bar + 1));
}

}  // namespace

// By continued fractions.
std::string asFraction(double value) {
  std::array<double, 2> above{0, 1};
  std::array<double, 2> below{1, 0};
  for (double rest = value; std::isfinite(rest) && below[1] <= 100'000; rest = 1 / (rest - std::floor(rest))) {
    above = {above[1], std::floor(rest) * above[1] + above[0]};
    below = {below[1], std::floor(rest) * below[1] + below[0]};
    if (std::abs(above[1] / below[1] - value) <= 4e-15 * std::abs(value) && std::abs(above[1]) * below[1] < 1e9) {
      return below[1] == 1 ? fmt::format("{}", above[1] + 0.0) : fmt::format("{}/{}", above[1], below[1]);
    }
  }
  return fmt::format("{}", value);
}

std::string butcherTableau(const methods::Tableau& tableau, int digits) {
  const auto line = [&](std::string text, const Numbers& entries, std::size_t end) {
    for (std::size_t j = 0; j < entries.size(); ++j) text += j < end ? " & " + typeset(entries[j], digits) : " &";
    return text + " \\\\\n";
  };
  const std::size_t stages = tableau.stages();
  // The zeros above a triangle are left out, and so is a diagonal of zeros.
  std::size_t width = 0;
  for (std::size_t i = 0; i < stages; ++i) {
    for (std::size_t j = i; j < stages; ++j) {
      if (tableau.a[i][j] != 0) width = std::max(width, j == i ? 1 : stages);
    }
  }
  std::string text =
      fmt::format("{{\\renewcommand{{\\arraystretch}}{{1.3}}$\\begin{{array}}{{c|{}}}\n", std::string(stages, 'c'));
  for (std::size_t i = 0; i < stages; ++i) text += line(typeset(tableau.c[i], digits), tableau.a[i], i + width);
  text += "\\hline\n" + line("", tableau.b, stages);
  if (!tableau.e.empty()) text += line("", tableau.embedded(), stages);
  return text + "\\end{array}$}\n\n";
}

}  // namespace thetasweep::study
