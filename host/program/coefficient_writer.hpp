// A method's numbers as the struct that its stepper is compiled with. NaN stands for one that is given at run time.
#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "host/support/linear_algebra.hpp"

namespace thetasweep::program {

class CoefficientWriter {
 public:
  CoefficientWriter& count(std::string_view name, std::ptrdiff_t value) { return member("int", name, value); }
  CoefficientWriter& flag(std::string_view name, bool value) { return member("bool", name, value); }
  CoefficientWriter& flags(std::string_view name, const std::vector<bool>& values);
  CoefficientWriter& counts(std::string_view name, std::vector<int> values);
  CoefficientWriter& number(std::string_view name, double value) { return member("double", name, textOf(value)); }
  CoefficientWriter& numbers(std::string_view name, const Numbers& values);
  // In the form that Combination takes.
  CoefficientWriter& weights(std::string_view name, Matrix rows);

  std::string structNamed(std::string_view name) const;
  // All that are neither counts nor flags, in their order.
  const Numbers& written() const { return written_; }

 private:
  CoefficientWriter& member(std::string_view type, std::string_view name, const auto& value) {
    members_ += fmt::format("  static constexpr {} {} = {};\n", type, name, value);
    return *this;
  }
  std::string textOf(double value);
  std::string textOf(const Numbers& values);

  std::string members_;
  Numbers written_;
  int varying_ = 0;
};

}  // namespace thetasweep::program
