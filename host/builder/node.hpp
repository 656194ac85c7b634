// What an Expression is made of.
#pragma once

#include <array>
#include <cstdint>
#include <thetasweep/builder.hpp>

namespace thetasweep {

// The parts of a `special` line, and of those that it needs.
struct NetworkText {
  std::size_t rows;
  std::vector<std::string> tables;                         // the starts, the columns and each list of entries
  std::string function;                                    // its arguments and its formula
  std::vector<std::pair<std::string, std::size_t>> lists;  // of cells: the keyword of each, and their number
};

struct Expression::Node {
  enum class Kind { number, time, variable, wiener, call, network };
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
  // With this text for each operand.
  static std::string textOf(const Node& node, const std::function<std::string(const Expression&, Binding)>& operand);
  // Each of these and all that they are made of, oldest first, with the number of its uses.
  static std::vector<std::pair<const Node*, int>> partsOf(const std::vector<Expression>& expressions);

  bool isCondition() const;
  bool isDelay() const { return form.text.starts_with("delay("); }

  Kind kind;
  Form form;
  mutable std::vector<Expression> operands;    // only the destructor takes them
  std::shared_ptr<const NetworkText> network;  // whose cells are the operands
  std::uint64_t serial;                        // above those of its operands
};

}  // namespace thetasweep
