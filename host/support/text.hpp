// Strings and numbers, independent of the locale.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace thetasweep {

constexpr bool isBlank(char c) { return c == ' ' || c == '\t'; }
constexpr bool isDigit(char c) { return c >= '0' && c <= '9'; }
constexpr bool isLetter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool isNameChar(char c) { return isLetter(c) || isDigit(c) || c == '_'; }
constexpr bool continuesCharacter(char c) { return (static_cast<unsigned char>(c) & 0xC0) == 0x80; }

std::string lower(std::string_view text);
std::string_view trim(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
// At the commas outside parentheses.
std::vector<std::string_view> splitList(std::string_view text);
std::string replaceAll(std::string text, std::string_view from, std::string_view to);
std::size_t countCharacters(std::string_view utf8);
// Bytes that are not UTF-8 become U+FFFD.
std::u32string codePoints(std::string_view utf8);
std::string toUtf8(std::u32string_view characters);

// Control characters and invalid bytes are replaced, so that a user's text cannot steer a terminal.
std::string printable(std::string_view text);
std::string shorten(std::string_view text, std::size_t characters);
// "a, b, c", printable and cut to this length.
std::string inBrief(const std::vector<std::string>& names, std::size_t characters = 200);
// 'text', printable and of modest length.
std::string quote(std::string_view text);

// "; did you mean 'x'?" if a candidate is close, else nothing.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

// "1 step", "2,000 steps"; a noun in y gets "ies".
std::string counted(std::int64_t count, std::string_view noun);
std::string formatBytes(double bytes);

// It reads back exactly, and never as an integer.
std::string realLiteral(double value);
// To this many significant digits.
double roundedTo(double value, int digits);

// The longest decimal number at the start, as atof would read it, and its length.
std::optional<double> leadingNumber(std::string_view text, std::size_t* length = nullptr);
// The whole text as a finite number.
std::optional<double> parseNumber(std::string_view text);
// Also takes a fraction such as 1/3, blanks around it, and a Unicode minus.
std::optional<double> parseValue(std::string_view text);

// The minus signs, quotes and blanks of word processors and PDF files, as ASCII.
std::string plainPunctuation(std::string_view utf8);

}  // namespace thetasweep
