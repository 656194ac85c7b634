// What an Output asks for, and whether it can be had.
#pragma once

#include <thetasweep/output.hpp>

#include "host/figure/figure.hpp"

namespace thetasweep::io {

// The file's extension in lower case, without the dot.
std::string formatOf(const std::filesystem::path& file);
std::optional<figure::Medium> mediumOf(const std::filesystem::path& file);
bool wantsFigure(const Output& output);
Output withoutFigures(Output output);
bool writesText(const std::vector<std::filesystem::path>& files);
// Throws InputError for what no study could write, so that nothing runs first.
void validate(const Output& output, const std::vector<std::filesystem::path>& inputs = {});

}  // namespace thetasweep::io
