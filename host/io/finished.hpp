// What --resume finds of an earlier run, beside its journal.
#pragma once

#include <thetasweep/output.hpp>

#include "host/io/record.hpp"

namespace thetasweep::io {

// Nothing unless the file has one that can be read.
std::optional<Json> recordIfAny(const std::filesystem::path& file);

// Whether each file is there, whole, with this record. Throws InputError if one is the result of another run, and warns
// of those that cannot tell. A record without a shape matches any.
bool areFinished(const std::vector<std::filesystem::path>& files, const Json& record, const Monitor& monitor);

}  // namespace thetasweep::io
