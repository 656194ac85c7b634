// The one place that reads users' text files.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace thetasweep {

// UTF-8 with LF line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
// `name` is for messages. Throws InputError if the bytes are not text.
// `wasGuessed` is set if they are in some code page, which is then taken for that one.
std::string decodeText(std::string bytes, std::string_view name, bool* wasGuessed = nullptr);

// Throws InputError if the file cannot be read or has more than `limit` bytes.
std::string readTextFile(const std::filesystem::path& path, std::size_t limit, bool* wasGuessed = nullptr);

}  // namespace thetasweep
