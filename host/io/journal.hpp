// FILE.partial.json: which chunks of the partial files are finished. docs/reference/formats.md describes it.
#pragma once

#include <vector>

#include "host/io/partial_file.hpp"
#include "host/io/state.hpp"

namespace thetasweep::io {

// What one chunk added to one file.
struct Piece {
  std::int64_t bytes;
  std::uint64_t hash;  // 0 for a header, which is written again at the end
};

template <class AnyState>
struct Checkpoint {
  std::int64_t done;  // the first trajectory that is still to run
  AnyState state;
};

class Journal {
 public:
  // `beside` is the run's first output.
  Journal(const std::filesystem::path& beside, Json record, std::vector<PartialFile*> files);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  bool exists() const;
  // That of the run which left the journal, if it can be read.
  std::optional<Json> storedRecord() const;
  // Cuts the files back to the last checkpoint up to which they are intact. Nothing if there is none.
  // Throws InputError if the journal is of another run.
  std::optional<Checkpoint<State>> resume();
  // The record may have changed since the journal was made.
  void start(Json record);
  // The pieces, one per file, have been written. A state's arrays replace those of the last, in a file of their own.
  void append(const std::vector<Piece>& pieces, const std::optional<Checkpoint<StateView>>& checkpoint);
  void finish();

  // Set by resume(), if another release began the run.
  std::optional<std::string> warning;

 private:
  Json heading() const;
  void requireSameRun(const Json& stored) const;
  bool verify(const Json& pieces, std::vector<std::int64_t>& sizes) const;
  std::optional<State> storedArrays() const;
  std::filesystem::path newArraysPath() const { return arraysPath_.string() + ".new"; }
  void keep();

  std::filesystem::path path_, arraysPath_;
  Json record_;
  std::vector<PartialFile*> files_;
  std::optional<File> file_;
  Stopwatch age_, sinceSync_;
  bool worthKeeping_ = false;
};

}  // namespace thetasweep::io
