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

  std::vector<int> room;  // for more children, in each open element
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
