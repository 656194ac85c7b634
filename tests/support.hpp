// What the test files share.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <thetasweep/thetasweep.hpp>

namespace thetasweep::test {

using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;
using Numbers = std::vector<double>;

inline std::filesystem::path sourcePath(const std::string& relative) {
  return std::filesystem::path(THETASWEEP_SOURCE_DIR) / relative;
}
inline Model example(const std::string& name) { return Model::fromFile(sourcePath("examples/" + name + ".ode")); }

// A fresh directory for the running test, and a file in it.
std::filesystem::path scratch(const std::string& name);
std::filesystem::path writeFile(const std::string& name, const std::string& content);
std::string readFile(const std::filesystem::path& path);

// False only where there is neither a GPU nor a toolkit that ptxsim can stand in for.
bool expectsGpu();

// One test body for both back ends. `Case` is what else the test is run for.
template <class Case = int>
class OnBackEnds : public testing::TestWithParam<std::tuple<std::string, Case>> {
 protected:
  void SetUp() override {
    if (device() == "cuda" && !expectsGpu()) GTEST_SKIP() << "no CUDA device, and no CUDA 13 toolkit";
  }

  static const std::string& device() { return std::get<0>(OnBackEnds::GetParam()); }
  static const Case& given() { return std::get<1>(OnBackEnds::GetParam()); }

  template <class StudyOptions>
  static StudyOptions here(StudyOptions options) {
    options.compute.device = device();
    return options;
  }
  static Table run(const Model& model, const Options& options) { return sweep(model, here(options)); }
  static Table run(const std::string& model, const Options& options) { return run(Model::fromText(model), options); }
};

struct NameOfCase {
  template <class Param>
  std::string operator()(const testing::TestParamInfo<Param>& info) const {
    std::string name = std::get<0>(info.param);
    if constexpr (std::is_same_v<std::tuple_element_t<1, Param>, std::string>) name += "_" + std::get<1>(info.param);
    for (char& c : name) c = std::isalnum(c) != 0 ? c : '_';
    return name;
  }
};

#define ON_BOTH_BACK_ENDS_FOR(Suite, cases)                                                  \
  INSTANTIATE_TEST_SUITE_P(, Suite, testing::Combine(testing::Values("cpu", "cuda"), cases), \
                           thetasweep::test::NameOfCase())
#define ON_BOTH_BACK_ENDS(Suite) \
  using Suite = OnBackEnds<>;    \
  ON_BOTH_BACK_ENDS_FOR(Suite, testing::Values(0))

inline double code(Status status) { return static_cast<double>(status); }

MATCHER_P(RelativelyNear, tolerance, "") {
  return std::abs(std::get<0>(arg) - std::get<1>(arg)) <= tolerance * std::abs(std::get<1>(arg));
}
MATCHER(SameBits, "") {
  const double a = std::get<0>(arg);
  const double b = std::get<1>(arg);
  return (std::isnan(a) && std::isnan(b)) || std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b);
}

template <class Thrown = InputError, class Function>
std::string messageOf(Function function) {
  try {
    function();
  } catch (const Thrown& error) {
    return error.what();
  }
  return "nothing was thrown";
}

// The values of one row in these columns, or in all.
inline Numbers rowOf(const Table& table, std::size_t row, const std::vector<std::string>& names = {}) {
  Numbers values;
  for (const std::string& name : names) values.push_back(table[name].at(row));
  for (std::size_t c = 0; names.empty() && c < table.columns.size(); ++c)
    values.push_back(table.columns[c].values.at(row));
  return values;
}

inline std::string textOf(const Table& table, const std::string& column, std::size_t row) {
  return table.column(column).labels.at(static_cast<std::size_t>(table[column].at(row)));
}

inline std::vector<std::string> namesOf(const Table& table) {
  std::vector<std::string> names;
  for (const Column& column : table.columns) names.push_back(column.name);
  return names;
}

// Collects what a study says.
struct Messages {
  std::string text;
  Monitor monitor{[this](const std::string& line) { text += line + "\n"; },
                  [this](const std::string& line) { text += "warning: " + line + "\n"; }};
};

}  // namespace thetasweep::test
