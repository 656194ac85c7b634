// Standard error, and the signals that stop a run.
#pragma once

#include <optional>
#include <string>
#include <thetasweep/output.hpp>

#include "host/support/stopwatch.hpp"

namespace thetasweep::cli {

class Console {
 public:
  // Takes over SIGINT and SIGTERM.
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clearBar(); }

  // Shows progress on a terminal, unless the study `streams` rows to it meanwhile.
  Monitor monitor(const Output& output, bool streams = false);
  void print(std::string_view prefix, std::string_view message);

  // If a signal has come, ends the process by it, as shells expect.
  static void endIfSignalled();

 private:
  void showProgress(std::int64_t done, std::int64_t total);
  void clearBar();

  bool barShown_ = false;
  Stopwatch sinceStart_, sinceDrawn_;
  std::optional<std::int64_t> doneAtStart_;
  std::int64_t lastDone_ = 0;
};

}  // namespace thetasweep::cli
