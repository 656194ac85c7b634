// Generated C++ whose indices and numbers are kept apart from its form, so that it can be printed in two ways.
#pragma once

#include <string>
#include <variant>
#include <vector>

namespace thetasweep::program {

class Code {
 public:
  // Each {} in the form takes the next part, and {n} the n-th.
  explicit Code(std::string_view form = "", const std::vector<Code>& parts = {});
  static Code index(std::size_t value);
  static Code number(double value);

  std::string straight() const;
  // A loop over a table, which takes a compiler about the same time however many statements it runs. Those of one form
  // share a case of a switch. So a statement must declare nothing, and need none of its operands as a constant.
  static std::string rolled(const std::vector<Code>& statements);

 private:
  using Operand = std::variant<std::size_t, double>;
  static constexpr char kHole = '$';

  template <class Print>
  std::string filledBy(Print print) const;

  std::string form_;  // with a hole for each operand
  std::vector<Operand> operands_;
};

}  // namespace thetasweep::program
