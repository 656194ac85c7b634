#pragma once

#include <string>

#include "host/program/elimination.hpp"

namespace thetasweep::program {

// The member eliminate() of a Pattern, for the CPU's best kernels. It takes the steps of kernels/implicit/sparse_lu.hpp
// in their order, but as straight code in short functions, which compile far sooner than unrolled templates.
std::string eliminationCode(const Pattern& jacobian, const Elimination& elimination);

}  // namespace thetasweep::program
