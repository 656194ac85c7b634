// Where an installation keeps what it brings along.
#pragma once

#include <filesystem>
#include <optional>

namespace thetasweep {

// In the folder of this library, whether it exists or not.
std::filesystem::path besideLibrary(const std::filesystem::path& name);

// A file of a Python package, in the first folder of THETASWEEP_PACKAGES that has it. Our package sets that variable.
std::optional<std::filesystem::path> inPythonPackages(const std::filesystem::path& name);

}  // namespace thetasweep
