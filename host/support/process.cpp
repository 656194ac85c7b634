#include "host/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "host/support/fail.hpp"
#include "host/support/file.hpp"

namespace thetasweep {
namespace {

std::vector<char*> pointersTo(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

std::vector<std::string> withOwnVariables(const std::vector<std::string>& given) {
  std::vector<std::string> variables = given;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view own = *entry;
    const auto replacesIt = [&](const std::string& other) {
      return own.starts_with(other.substr(0, other.find('=') + 1));
    };
    if (std::ranges::none_of(given, replacesIt)) variables.emplace_back(own);
  }
  return variables;
}

}  // namespace

Outcome runProgram(std::vector<std::string> arguments, std::vector<std::string> variables) {
  variables = withOwnVariables(variables);
  const File output = File::inMemory("a program's messages");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, output.descriptor(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.descriptor(), STDERR_FILENO);
  pid_t child = 0;
  const int error = posix_spawnp(&child, arguments[0].c_str(), &actions, nullptr, pointersTo(arguments).data(),
                                 pointersTo(variables).data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return {false, std::strerror(error)};
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (WIFSIGNALED(status) && (WTERMSIG(status) == SIGINT || WTERMSIG(status) == SIGTERM))
    throw Interrupted("interrupted");
  return {WIFEXITED(status) && WEXITSTATUS(status) == 0, output.read(0, 4000)};
}

}  // namespace thetasweep
