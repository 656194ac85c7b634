#pragma once

#include <functional>
#include <string_view>
#include <thetasweep/model.hpp>
#include <utility>

namespace thetasweep {

struct Network;

// A formula, which is immutable and cheap to copy. A comparison is 1 or 0.
class THETASWEEP_API Expression {
 public:
  // A constant.
  Expression(double number);  // NOLINT(google-explicit-constructor)

  // The model's t.
  static Expression time();
  // White noise. One name is one source.
  static Expression wiener(const std::string& name);
  // An operator, "if", or any built-in function of a model file that draws no random number.
  static Expression call(std::string_view function, std::vector<Expression> operands);
  // The sum of weight times term, such as a row of a matrix product. Terms of weight 0 vanish.
  static Expression dot(const std::vector<double>& weights, const std::vector<Expression>& terms);
  // For each row of the network, the sum of a term over its entries, as one loop. `term` is called once, with a
  // stand-in for each list of the network, in its order, and may use only those and numbers.
  static std::vector<Expression> sums(const Network& network,
                                      const std::function<Expression(const std::vector<Expression>&)>& term);

  // clang-format off
  using E = const Expression&;
  // As in a formula of a model file.
  friend Expression operator-(E a) { return call("-", {a}); }
  friend Expression operator!(E a) { return call("not", {a}); }
  friend Expression operator+(E a, E b) { return call("+", {a, b}); }
  friend Expression operator-(E a, E b) { return call("-", {a, b}); }
  friend Expression operator*(E a, E b) { return call("*", {a, b}); }
  friend Expression operator/(E a, E b) { return call("/", {a, b}); }
  friend Expression operator<(E a, E b) { return call("<", {a, b}); }
  friend Expression operator>(E a, E b) { return call(">", {a, b}); }
  friend Expression operator<=(E a, E b) { return call("<=", {a, b}); }
  friend Expression operator>=(E a, E b) { return call(">=", {a, b}); }
  friend Expression operator&&(E a, E b) { return call("&", {a, b}); }
  friend Expression operator||(E a, E b) { return call("|", {a, b}); }
  friend Expression pow(E a, E b) { return call("^", {a, b}); }
  friend Expression min(E a, E b) { return call("min", {a, b}); }
  friend Expression max(E a, E b) { return call("max", {a, b}); }
  friend Expression abs(E a) { return call("abs", {a}); }
  friend Expression sqrt(E a) { return call("sqrt", {a}); }
  friend Expression exp(E a) { return call("exp", {a}); }
  friend Expression log(E a) { return call("ln", {a}); }
  friend Expression sin(E a) { return call("sin", {a}); }
  friend Expression cos(E a) { return call("cos", {a}); }
  friend Expression tanh(E a) { return call("tanh", {a}); }
  friend Expression where(E condition, E a, E b) { return call("if", {condition, a, b}); }
  // The state at the time t - lag.
  friend Expression delay(E state, E lag) { return call("delay", {state, lag}); }
  // clang-format on

  struct Node;  // the library's own

 private:
  explicit Expression(std::shared_ptr<const Node> node) : node_(std::move(node)) {}

  std::shared_ptr<const Node> node_;
};

// A sparse matrix by rows, and what a term reads at one of its entries.
struct Network {
  std::vector<int> starts;   // of each row's entries, and last their number
  std::vector<int> columns;  // of each entry
  // Lists with a value for each entry, for each column, and for each row.
  std::vector<std::vector<double>> ofEntries = {};
  std::vector<std::vector<Expression>> ofColumns = {};
  std::vector<std::vector<Expression>> ofRows = {};
};

// The way in which a condition passes through 0. For both ways, give an event for each.
enum class Crossing { falling = -1, rising = 1 };

// A model as expressions, without text.
//
//   ModelBuilder ball;
//   const Expression height = ball.state("height", 1), speed = ball.state("speed", 0);
//   ball.rate(height, speed).rate(speed, -9.81);
//   ball.event(height, Crossing::falling, {{speed, -ball.parameter("keep", 0.8) * speed}});
//   const Model model = ball.build();
//
// All of this throws InputError for what makes no model.
class THETASWEEP_API ModelBuilder {
 public:
  // From states or parameters to their new values.
  using Assignments = std::vector<std::pair<Expression, Expression>>;

  // Declares one, with its default value, and gives it for use in formulas.
  Expression parameter(const std::string& name, double value);
  Expression state(const std::string& name, double start);

  // A state's derivative. Each state needs one.
  ModelBuilder& rate(const Expression& state, const Expression& value);
  // What delay() reads before the start, in time and the parameters. Without it, that is the start given here.
  ModelBuilder& history(const Expression& state, const Expression& value);
  // One more column.
  ModelBuilder& aux(const std::string& name, const Expression& value);
  // It fires where the condition passes through 0. All its values are taken from before it.
  ModelBuilder& event(const Expression& condition, Crossing crossing, Assignments assignments, bool stops = false);
  // One of a model file's numbers, such as "total" or "dt".
  ModelBuilder& option(const std::string& key, double value);

  // As an .ode file.
  std::string text() const;
  // The model of that text.
  Model build() const { return Model::fromText(text()); }

 private:
  // The formulas go between the pieces.
  struct Line {
    std::vector<std::string> pieces;
    std::vector<Expression> formulas;
  };

  std::string nameOfState(const Expression& state, std::string_view use) const;
  Assignments inSequence(Assignments assignments);

  std::vector<std::pair<std::string, double>> parameters_, states_;
  std::vector<std::string> auxes_;
  std::vector<std::pair<std::string, Expression>> rates_, histories_;
  std::vector<Line> lines_;
};

}  // namespace thetasweep
