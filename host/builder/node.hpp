// What an Expression is made of.
#pragma once

#include <array>
#include <cstdint>
#include <thetasweep/builder.hpp>

namespace thetasweep {

struct Expression::Node {
  enum class Kind { number, time, variable, wiener, call };
  // How tightly an operator binds in a model file.
  enum Binding { kSum, kProduct, kPower, kAtom };

  // A call's text has {} for each operand. `needs` is the loosest binding without parentheses, first and later.
  struct Form {
    std::string text;
    Binding binding = kAtom;
    std::array<Binding, 2> needs = {kSum, kSum};
  };

  Node(Kind ofKind, Form written, std::vector<Expression> given = {});
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  ~Node();

  static const Node& of(const Expression& expression) { return *expression.node_; }
  // Throws InputError if a model file could not have this name.
  static const std::string& checked(const std::string& name);
  static Expression named(Kind kind, const std::string& name);
  // Each of these and all that they are made of, oldest first, with the number of its uses.
  static std::vector<std::pair<const Node*, int>> partsOf(const std::vector<Expression>& expressions);

  bool isCondition() const;
  bool isDelay() const { return form.text.starts_with("delay("); }

  Kind kind;
  Form form;
  mutable std::vector<Expression> operands;  // only the destructor takes them
  std::uint64_t serial;                      // above those of its operands
};

}  // namespace thetasweep
