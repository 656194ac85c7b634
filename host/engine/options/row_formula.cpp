#include "host/engine/options/row_formula.hpp"

#include <algorithm>

#include "host/problem/operations.hpp"
#include "host/problem/usual_formula.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {

std::vector<backend::Instruction> compileRowFormula(const std::string& what, std::string_view formula,
                                                    const Meaning& meaningOf) {
  using backend::Instruction;
  constexpr double kMostFactors = 16;
  std::vector<Instruction> code;
  int depth = 0;
  const auto emit = [&](Instruction instruction, int operands) {
    instruction.place = depth -= operands;
    if (++depth > backend::kFormulaDepth)
      badInput("{}: the formula nests too deeply; give a part of it a name with --derive", what);
    code.push_back(instruction);
  };
  const auto apply = [&](problem::Op op) {
    // Products give the same bits on every device, where pow() may not.
    const double n = code.back().kind == Instruction::Kind::number ? code.back().number : -1;
    if (op != problem::Op::power || n < 0 || n > kMostFactors || n != std::floor(n)) {
      return emit({Instruction::Kind::operation, static_cast<int>(op) - static_cast<int>(problem::Op::add)},
                  problem::operation(op).arity);
    }
    code.pop_back();
    emit({Instruction::Kind::wholePower, static_cast<int>(n)}, 2);
  };
  for (const problem::Token& token : problem::postfixOf(what, formula)) {
    if (const auto* number = std::get_if<double>(&token)) emit({Instruction::Kind::number, 0, *number}, 0);
    if (const auto* name = std::get_if<std::string>(&token)) emit(meaningOf(*name), 0);
    if (const auto* op = std::get_if<problem::Op>(&token)) apply(*op);
  }
  return code;
}

std::vector<std::string> namesReadOfRows(const Options& options) {
  std::vector<std::string> names;
  for (const auto& texts : {options.derive, options.where, options.histogram, {options.best}}) {
    for (const std::string& text : texts) {
      for (auto at = text.begin(); (at = std::find_if(at, text.end(), isNameChar)) != text.end();) {
        const auto end = std::find_if_not(at, text.end(), isNameChar);
        names.emplace_back(std::exchange(at, end), end);
      }
    }
  }
  return names;
}

}  // namespace thetasweep::engine
