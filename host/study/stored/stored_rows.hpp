// Rows that are read back from NPY files, and sent on to an Output in flat memory.
#pragma once

#include "host/io/npy_reader.hpp"
#include "host/io/table_writer.hpp"

namespace thetasweep::study {

// Reads the rows in batches, and calls back after each.
void readAll(io::NpyReader& reader, const std::function<void()>& afterBatch);

// The files hold the rows of this record one after the other: of solve, of sweep, or of a stability raster. `activity`
// is for the note. Throws InputError, or Json::exception if the record is damaged.
Table sendStoredRows(const std::vector<std::filesystem::path>& files, const io::Json& record,
                     const std::string& activity, const Output& output, const Monitor& monitor);
// The same from memory.
void sendKeptRows(const Table& table, const io::Json& record, const Output& output, const Monitor& monitor);

}  // namespace thetasweep::study
