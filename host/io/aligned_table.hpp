#pragma once

#include "host/io/encoder.hpp"

namespace thetasweep::io {

// The format "table", for standard output. On a terminal it has six digits unless the schema says otherwise, and
// columns that do not fit go on in a block below.
std::unique_ptr<Encoder> makeAlignedEncoder(const Schema& schema);

}  // namespace thetasweep::io
