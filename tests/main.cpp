// Runs on a real GPU if there is one, and otherwise starts again under ptxsim.
#include <unistd.h>

#include <sstream>

#include "tests/support.hpp"

namespace thetasweep::test {

std::filesystem::path scratch(const std::string& name) {
  static const testing::TestInfo* owner = nullptr;
  const testing::TestInfo* test = testing::UnitTest::GetInstance()->current_test_info();
  const auto directory =
      std::filesystem::path(THETASWEEP_TEST_DIR) / "scratch" / test->test_suite_name() / test->name();
  if (std::exchange(owner, test) != test) std::filesystem::remove_all(directory);
  std::filesystem::create_directories(directory);
  return directory / name;
}

std::filesystem::path writeFile(const std::string& name, const std::string& content) {
  std::ofstream(scratch(name), std::ios::binary) << content;
  return scratch(name);
}

std::string readFile(const std::filesystem::path& path) {
  return (std::ostringstream() << std::ifstream(path, std::ios::binary).rdbuf()).str();
}

bool expectsGpu() { return !std::string_view(THETASWEEP_PTXSIM).empty() || devices().rows() > 1; }

}  // namespace thetasweep::test

int main(int argc, char** argv) {
  std::vector<char*> arguments(argv, argv + argc + 1);
  testing::InitGoogleMock(&argc, argv);
  std::string simulator = THETASWEEP_PTXSIM;
  const bool simulated = std::getenv("THETASWEEP_TEST_SIMULATED") != nullptr;
  if (!simulated && !simulator.empty() && !GTEST_FLAG_GET(list_tests) && thetasweep::devices().rows() == 1) {
    setenv("THETASWEEP_TEST_SIMULATED", "1", 1);
    arguments.insert(arguments.begin(), simulator.data());
    return execv(simulator.c_str(), arguments.data());
  }
  // Cubins made under ptxsim carry their PTX, so they get a cache of their own.
  setenv("THETASWEEP_CACHE", simulated ? THETASWEEP_TEST_DIR "/cache-ptxsim" : THETASWEEP_TEST_DIR "/cache", 1);
  // Nearly all tests are small jobs, which would leave the kernels of large ones untried.
  setenv("THETASWEEP_COMPILE", "best", 0);
  return RUN_ALL_TESTS();
}
