// A table's origin as text, for the bindings to send to another process.
#pragma once

#include <thetasweep/table.hpp>

namespace thetasweep::io {

// Its record, or an empty text if it has none.
THETASWEEP_API std::string originOf(const Table& table);
// Throws InputError if the text is no record.
THETASWEEP_API void setOrigin(Table& table, const std::string& text);

}  // namespace thetasweep::io
