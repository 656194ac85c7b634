#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <thetasweep/table.hpp>
#include <vector>

namespace thetasweep {

// The caller's own memory on a GPU, for one column of a sweep. <thetasweep/thrust.hpp> makes one of a vector.
struct DeviceTarget {
  std::string name;   // of the column
  Column::Type type;  // of the memory's values
  // Gives room for so many rows. With `where`, it is called again for those that are kept.
  std::function<DeviceArray(std::int64_t rows)> resize;
};

// Where a study's results go. Files and standard output are streamed, in flat memory.
struct Output {
  // By extension: .csv .json .md .tex .npy .png .svg .pdf. A file appears whole or not at all.
  std::vector<std::filesystem::path> files = {};
  // If not empty, also write to standard output as "csv", "json", "md", "tex" or "table".
  std::string print = {};
  // The columns that a figure shows.
  std::vector<std::string> show = {};
  // Whether the study returns its rows. Turn this off for results larger than memory.
  bool keep = true;
  // Go on from the partial files of an interrupted run with the same model and options.
  bool resume = false;
  // Significant digits in text. By default all, but 6 in a table on a terminal.
  std::optional<int> digits = {};

  // For figures. What is left unset is chosen to suit the results.
  std::string x = {};
  std::string y = {};
  std::optional<std::string> title = {};
  std::optional<std::string> xlabel = {};
  std::optional<std::string> ylabel = {};
  std::vector<std::string> log = {};                // of "x", "y" and "value"; "none" makes the others linear
  std::optional<std::array<double, 2>> range = {};  // of the values
  std::vector<double> contour = {};                 // values to draw lines at

  // For sweep() alone. The rows that it returns stay on the GPU that computes them, if one does; see Column::onDevice.
  bool keepOnDevice = false;
  // In their place, it returns just these columns, in this memory.
  std::vector<DeviceTarget> into = {};

  std::string figureSize = {};           // "WxH" or "W", with mm, cm or in
  std::optional<double> dpi = {};        // of a PNG file
  std::optional<double> fontSize = {};   // of all text, in points
  std::string colormap = {};             // viridis, magma, plasma, cividis or grey
  std::vector<std::string> legend = {};  // in place of its labels, in their order
};

// What a study tells while it runs. All are optional, and are called on the caller's thread.
struct Monitor {
  std::function<void(const std::string&)> note = {};     // what runs where, and the like
  std::function<void(const std::string&)> warning = {};  // a doubt about the input or the results
  // Called several times a second. Returning false stops the study with Interrupted.
  std::function<bool(std::int64_t done, std::int64_t total)> progress = {};
  // What the study waits for, such as a compiler, and an empty text when that is over.
  std::function<void(const std::string&)> waiting = {};
};

// Reads an NPY file that a study wrote.
THETASWEEP_API Table load(const std::filesystem::path& file);

// Writes the figure of such a file, or its rows in another format.
THETASWEEP_API void plotFile(const std::filesystem::path& file, const Output& output, const Monitor& monitor = {});

// The same for the rows that a study returned, or load().
THETASWEEP_API void plotTable(const Table& table, const Output& output, const Monitor& monitor = {});

// Joins the NPY files of all the shards of a sweep, given in any order.
THETASWEEP_API Table merge(const std::vector<std::filesystem::path>& shards, const Output& output = {},
                           const Monitor& monitor = {});

}  // namespace thetasweep
