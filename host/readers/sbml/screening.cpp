#include "host/readers/sbml/screening.hpp"

#include <algorithm>
#include <vector>

#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::sbml {
namespace {

constexpr std::size_t kLongestTag = 50'000;  // a formula of Level 1 is an attribute
constexpr int kMostOperands = 5000, kMostChildren = 50'000;

// Of the tag that starts here, whose attributes may hold a >.
std::size_t endOfTag(const std::string& text, std::size_t at) {
  while ((at = text.find_first_of("\"'>", at)) != std::string::npos && text[at] != '>') {
    at = text.find(text[at], at + 1);
    if (at != std::string::npos) ++at;
  }
  return at;
}

bool isNamed(std::string_view tag, std::string_view name) { return tag.substr(tag.find_last_of("</:") + 1) == name; }

// libSBML takes the number that a text starts with, and so reads 1,5 as 1.
bool isOneNumber(std::string_view text, bool mustBeInteger) {
  const std::size_t first = std::min(text.find_first_not_of(" \t\r\n+-"), text.size());
  const std::string number = lower(text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first));
  if (number.empty() || number == "inf" || number == "nan") return true;  // a comment may come first
  std::size_t length = 0;
  const auto value = leadingNumber(number, &length);
  return value && length == number.size() &&
         (!mustBeInteger || number.find_first_not_of('0', number.find_first_of(".e") + 1) == number.npos ||
          std::ranges::all_of(number, isDigit));
}

}  // namespace

std::string screened(const std::string& file, std::string text) {
  const auto refuse = [&](std::size_t at, std::string_view message) {
    badInput("{}:{}: {}", file, 1 + std::count(text.begin(), text.begin() + static_cast<std::ptrdiff_t>(at), '\n'),
             message);
  };
  const std::size_t first = std::min(text.find_first_not_of(" \t\n"), text.size());
  if (text[first] != '<') refuse(first, "this is not XML, which starts with <");
  if (const std::size_t end = text.find("?>", first); text.compare(first, 5, "<?xml") == 0 && end != std::string::npos)
    std::replace_if(
        text.begin(), text.begin() + static_cast<std::ptrdiff_t>(end) + 2, [](char c) { return c != '\n'; }, ' ');

  bool hasIntegers = false;  // in the last <cn>
  std::vector<int> room;     // for more children, in each open element
  for (std::size_t at = 0; (at = text.find('<', at)) != std::string::npos;) {
    const std::string_view rest = std::string_view(text).substr(at);
    const std::string_view closing = rest.starts_with("<!--")        ? "-->"
                                     : rest.starts_with("<![CDATA[") ? "]]>"
                                     : rest.starts_with("<?")        ? "?>"
                                                                     : "";
    if (closing.empty() && rest.starts_with("<!"))
      refuse(at, "SBML has no use for a DOCTYPE or for entities, and they are not read; delete this");
    const std::size_t end = closing.empty() ? endOfTag(text, at) : text.find(closing, at + 2);
    if (end == std::string::npos) refuse(at, "the file ends before this is closed");
    if (closing.empty() && end - at > kLongestTag)
      refuse(at, fmt::format("this tag is longer than the limit of {} bytes", kLongestTag));
    if (rest.starts_with("</")) {
      if (!room.empty()) room.pop_back();
    } else if (closing.empty()) {
      if (!room.empty() && --room.back() < 0)
        refuse(at, fmt::format("a list is limited to {} elements, and a formula to {} operands", kMostChildren,
                               kMostOperands));
      const std::string_view tag = rest.substr(0, rest.find_first_of(" \t\n/>"));
      const std::string_view attributes = rest.substr(0, end - at);
      if (isNamed(tag, "cn"))
        hasIntegers = attributes.find("integer") != attributes.npos || attributes.find("rational") != attributes.npos;
      if (const std::size_t base = attributes.find(" base=");
          isNamed(tag, "cn") && base != attributes.npos && attributes.substr(base + 7, 2) != "10")
        refuse(at, "SBML has numbers of base 10 only; convert this one");
      const std::string_view content = rest.substr(end - at + 1, text.find('<', end) - end - 1);
      if ((isNamed(tag, "cn") || isNamed(tag, "sep")) && !isOneNumber(content, hasIntegers || isNamed(tag, "sep")))
        refuse(at, fmt::format("{} is not one number of this <cn>'s type; write it as in <cn>1.5</cn>",
                               quote(trim(content))));
      if (text[end - 1] != '/')
        room.push_back(tag.ends_with("apply") || tag.ends_with("piecewise") ? kMostOperands : kMostChildren);
      if (std::ssize(room) > limits::kNesting)
        refuse(at, fmt::format("elements nest deeper than the limit of {} here", limits::kNesting));
    }
    at = end;
  }
  return R"(<?xml version="1.0" encoding="UTF-8"?>)" + text;
}

}  // namespace thetasweep::sbml
