#include "host/cli/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>

namespace thetasweep::cli {
namespace {

std::atomic<int> caught = 0;            // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)
std::atomic<bool> writesFiles = false;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

void writeError(std::string_view text) {
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, text.data(), text.size());
}

// A compiler or another rank cannot be asked to stop. What is on disk is consistent at every moment.
void giveUpWaiting(int /*signal*/) {
  writeError("\nthetasweep: interrupted");
  writeError(writesFiles ? "; for a sweep, the same command with --resume goes on from here\n" : "\n");
  Console::endIfSignalled();
}

void askToStop(int signal) {
  if (caught.exchange(signal) != 0) giveUpWaiting(signal);
  std::signal(SIGALRM, giveUpWaiting);
  ::alarm(1);
}

std::string duration(double seconds) {
  const auto whole = static_cast<long long>(std::min(seconds, 1e12) + 1);
  if (whole < 60) return fmt::format("{} s", whole);
  return whole < 3600 ? fmt::format("{} min {} s", whole / 60, whole % 60)
                      : fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

}  // namespace

Console::Console() {
  std::signal(SIGINT, askToStop);
  std::signal(SIGTERM, askToStop);
  std::signal(SIGXFSZ, SIG_IGN);  // so that the write fails, with a message
}

void Console::endIfSignalled() {
  if (caught == 0) return;
  sigset_t all;
  sigfillset(&all);
  std::signal(caught, SIG_DFL);
  pthread_sigmask(SIG_UNBLOCK, &all, nullptr);
  std::raise(caught);
}

Monitor Console::monitor(const Output& output, bool streams) {
  writesFiles = !output.files.empty();
  const bool showsBar = ::isatty(STDERR_FILENO) != 0;
  const bool sharesTerminal = streams && !output.print.empty() && ::isatty(STDOUT_FILENO) != 0;
  return {[this](const std::string& message) { print("", message); },
          [this](const std::string& message) { print("warning: ", message); },
          [this, showsBar, sharesTerminal](std::int64_t done, std::int64_t total) {
            // A table holds back its first thousand rows, and until then the terminal is free.
            const bool rowsFlow = sharesTerminal && total > 1000 && done > 0;
            showsBar && !rowsFlow && done < total ? showProgress(done, total) : clearBar();
            return caught == 0;
          },
          [this, showsBar](const std::string& what) {
            clearBar();
            barShown_ = showsBar && !what.empty();
            if (barShown_) writeError(what + "...");
          }};
}

void Console::print(std::string_view prefix, std::string_view message) {
  clearBar();
  writeError(fmt::format("thetasweep: {}{}\n", prefix, message));
}

void Console::showProgress(std::int64_t done, std::int64_t total) {
  if (!doneAtStart_ || done < lastDone_) {
    doneAtStart_ = done;
    sinceStart_ = {};
  }
  lastDone_ = done;
  if (sinceStart_.seconds() < 0.25 || sinceDrawn_.seconds() < 0.1) return;
  winsize size{};
  const int columns = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
  const int width = std::clamp(columns - 36, 4, 40);
  const double fraction = static_cast<double>(done) / static_cast<double>(total);
  const double rate = static_cast<double>(done - *doneAtStart_) / sinceStart_.seconds();
  writeError(fmt::format("\r\x1b[K[{:-<{}}] {:3.0f}%{}", std::string(static_cast<std::size_t>(fraction * width), '#'),
                         width, std::floor(100 * fraction),
                         rate > 0 ? "  " + duration(static_cast<double>(total - done) / rate) + " left" : ""));
  barShown_ = true;
  sinceDrawn_ = {};
}

void Console::clearBar() {
  if (barShown_) writeError("\r\x1b[K");
  barShown_ = false;
}

}  // namespace thetasweep::cli
