// Writing structured and plain arrays in NumPy's file format.
#pragma once

#include "host/io/encoder.hpp"

namespace thetasweep::io {

constexpr std::string_view kNpyMagic = "\x93NUMPY";

// `descr` is a Python literal. It ends in at least so many blanks.
std::string npyHeader(const std::string& descr, const std::vector<std::int64_t>& shape, std::size_t blanks = 0);

std::unique_ptr<Encoder> makeNpyEncoder(const Schema& schema);

}  // namespace thetasweep::io
