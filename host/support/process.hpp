// Running another program, with no shell between.
#pragma once

#include <string>
#include <vector>

namespace thetasweep {

struct Outcome {
  bool succeeded = false;
  std::string output;  // the start of what it printed, or why it did not start
};

// `variables`, each NAME=VALUE, are set beside this process's own. Throws Interrupted if the program was.
Outcome runProgram(std::vector<std::string> arguments, std::vector<std::string> variables = {});

}  // namespace thetasweep
