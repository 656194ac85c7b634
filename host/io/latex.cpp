#include "host/io/latex.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/support/text.hpp"

namespace thetasweep::io {
namespace {

bool needsAnExponent(double value) {
  return std::isfinite(value) && value != 0 && (std::abs(value) < 1e-3 || std::abs(value) >= 1e5);
}

// As 0.1 + 0.2 is 0.3.
bool isExact(double value, int digits) {
  return !(std::abs(roundedTo(value, digits) - value) > 0x1p-50 * std::abs(value));
}

}  // namespace

std::string escapeLatex(std::string_view text) {
  std::string out;
  for (const char c : printable(text)) {
    switch (c) {
      case '\\': out += "\\textbackslash{}"; break;
      case '^': out += "\\textasciicircum{}"; break;
      case '~': out += "\\textasciitilde{}"; break;
      case '<': out += "\\textless{}"; break;
      case '>': out += "\\textgreater{}"; break;
      case '|': out += "\\textbar{}"; break;
      case '[':  // after \\ these would start its argument
      case '*': out += fmt::format("{{{}}}", c); break;
      default:
        out +=
            std::string_view("#$%&_{}").find(c) != std::string_view::npos ? fmt::format("\\{}", c) : std::string(1, c);
    }
  }
  return out;
}

std::string escapeForJournal(std::string_view text) {
  constexpr std::string_view kLetters =
      "α\\alpha β\\beta γ\\gamma δ\\delta ε\\varepsilon ζ\\zeta η\\eta θ\\theta ι\\iota κ\\kappa λ\\lambda "
      "μ\\mu ν\\nu ξ\\xi οo π\\pi ρ\\rho ς\\varsigma σ\\sigma τ\\tau υ\\upsilon φ\\varphi χ\\chi ψ\\psi "
      "ω\\omega Γ\\Gamma Δ\\Delta Θ\\Theta Λ\\Lambda Ξ\\Xi Π\\Pi Σ\\Sigma Φ\\Phi Ψ\\Psi Ω\\Omega";
  std::string out = escapeLatex(text);
  for (const std::string_view entry : split(kLetters, ' '))  // a letter takes two bytes
    out = replaceAll(std::move(out), entry.substr(0, 2), fmt::format("${}${{}}", entry.substr(2)));
  return out;
}

std::string latexNumber(const std::string& text) {
  if (text == "nan" || text == "true" || text == "false") return text;
  const std::size_t e = text.find('e');
  if (e == std::string::npos) return "$" + replaceAll(text, "inf", "\\infty") + "$";
  return fmt::format("${} \\times 10^{{{}}}$", text.substr(0, e), std::stoi(text.substr(e + 1)));
}

Notation notationOf(const std::vector<double>& values, int digits) {
  if (std::all_of(values.begin(), values.end(), [&](double value) { return isExact(value, digits); }))
    return Notation::perCell;
  return std::any_of(values.begin(), values.end(), needsAnExponent) ? Notation::scientific : Notation::fixed;
}

std::string journalNumber(double value, int digits, Notation notation) {
  if (!std::isfinite(value) || value == 0) return latexNumber(fmt::format("{}", std::isnan(value) ? NAN : value + 0.0));
  const auto exponentOf = [&] {
    const std::string text = fmt::format("{:.{}e}", value, digits - 1);
    return std::stoi(text.substr(text.find('e') + 1));
  };
  while (notation == Notation::perCell && digits > 1 && isExact(value, digits - 1)) --digits;
  if (notation == Notation::scientific || (notation == Notation::perCell && needsAnExponent(value)))
    return latexNumber(fmt::format("{:.{}e}", value, digits - 1));
  return fmt::format("${:.{}f}$", roundedTo(value, digits), std::max(digits - 1 - exponentOf(), 0));
}

}  // namespace thetasweep::io
