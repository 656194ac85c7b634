// The formulas of --derive and --where, as instructions for a stack. They run once per row, and as data they need no
// compiler. C++17: nvcc compiles this for the device.
#pragma once

#include "host/backend/row_view.hpp"
#include "host/problem/operation_list.hpp"

namespace thetasweep::backend {

constexpr int kFormulaDepth = 32;

struct Instruction {
  enum class Kind { number, load, operation, wholePower, store };

  Kind kind;
  int detail = 0;  // the place in TS_OPERATIONS, or the exponent
  double number = 0;
  Source cell = {};
  int place = 0;  // on the stack, of its first operand and of its result
};

// Calls visit(f), where f(a, b, c) is what an operation or a whole power computes.
template <class Visit>
TS_SHARED void withFunctionOf(const Instruction& instruction, Visit visit) {
  using namespace problem::values;
  const int detail = instruction.detail;
  if (instruction.kind == Instruction::Kind::wholePower) {
    if (detail == 2) return visit([](double a, double /*b*/, double /*c*/) { return a * a; });
    return visit([detail](double a, double /*b*/, double /*c*/) {
      double power = 1;
      for (int rest = detail; rest > 0; rest /= 2, a *= a) power *= rest % 2 == 1 ? a : 1;
      return power;
    });
  }
  int number = 0;
#define TS_VISIT(name, arity, code, value, ...)                                                                  \
  if (detail == number++)                                                                                        \
    return visit([]([[maybe_unused]] double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { \
      return value;                                                                                              \
    });
  TS_OPERATIONS(TS_VISIT)
#undef TS_VISIT
}

}  // namespace thetasweep::backend
