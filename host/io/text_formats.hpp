// The text formats. Numbers, once rounded to any digits asked for, take the shortest form that reads back exactly, and
// text stays text.
#pragma once

#include "host/io/encoder.hpp"

namespace thetasweep::io {

// "csv", "json", "md", "tex" or "table". Null for any other. The schema must outlive the encoder.
std::unique_ptr<Encoder> makeTextEncoder(std::string_view format, const Schema& schema);

// As tables print it.
std::string cellText(const Column& column, double value);

}  // namespace thetasweep::io
