#include "host/program/function_writer.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "host/problem/sums.hpp"
#include "kernels/loops.hpp"

namespace thetasweep::program {
namespace {

// In statements.
constexpr std::size_t kPartSize = 250;
constexpr std::size_t kMostOfQuickKernel = 80;  // before it takes loops
constexpr std::size_t kMostOfRegular = 500, kMostOfAny = 6000;

// Straight code, in parts. Values that cross from one part to another go through the array w.
struct Parts {
  Parts(const Statements& statements, std::size_t size, bool calls)
      : texts((statements.list.size() + size - 1) / size) {
    std::vector<int> places(statements.list.size(), -1);
    for (std::size_t i = 0; i < places.size(); ++i) {
      for (const Operand& operand : statements.list[i].operands()) {
        if (operand.form == Operand::kValue && operand.index / size != i / size && places[operand.index] < 0)
          places[operand.index] = static_cast<int>(carried++);
      }
    }
    for (std::size_t i = 0; i < places.size(); ++i) {
      const Statement& statement = statements.list[i];
      std::array<std::string, 3> operands;
      std::ranges::transform(statement.operands(), operands.begin(), [&](const Operand& operand) {
        if (operand.form == Operand::kNumber) return printNumber(operand.number);
        if (operand.form != Operand::kValue) return statements.print(operand, std::to_string(operand.index));
        return operand.index / size == i / size ? fmt::format("v{}", operand.index)
                                                : fmt::format("w[{}]", places[operand.index]);
      });
      const std::string own = statements.print(statement, operands, calls);
      texts[i / size] += statement.isResult() ? fmt::format("    {}\n", own)
                         : places[i] < 0      ? fmt::format("    const Real v{} = {};\n", i, own)
                                              : fmt::format("    const Real v{} = w[{}] = {};\n", i, places[i], own);
    }
  }

  std::vector<std::string> texts;
  std::size_t carried = 0;
};

}  // namespace

std::string define(const Signature& signature, std::string_view linkage, std::string_view suffix,
                   std::string_view extra, std::string_view code) {
  const char* comma = signature.parameters.empty() || extra.empty() ? "" : ", ";
  return fmt::format("  {} void {}{}({}{}{}){} {{\n{}  }}\n", linkage, signature.name, suffix, signature.parameters,
                     comma, extra, signature.isConst ? " const" : "", code);
}

std::vector<Result> into(std::string_view array, const std::vector<Id>& values, std::vector<Result> results) {
  for (std::size_t i = 0; i < values.size(); ++i) results.push_back({std::string(array) + "[{}] = {};", i, values[i]});
  return results;
}

Result unlessGiven(std::size_t state, Id value) {
  return {"y[{0}] = select(y[{0}] == y[{0}], y[{0}], {1});", state, value};
}

std::string lookupFunction(std::string_view type, std::string_view name, const std::vector<int>& values) {
  if (values.size() > kMostStraightCases && std::ranges::count(values, values[0]) < std::ssize(values)) {
    return fmt::format(
        "  static constexpr int {1}Table[] = {{{2}}};\n  static TS_INLINE {0} {1}(int k) {{ return {0}({1}Table[k]); "
        "}}\n",
        type, name, fmt::join(values, ","));
  }
  std::string cases;
  for (std::size_t k = 1; k < values.size(); ++k) {
    if (values[k] != values[0]) cases += fmt::format(" case {}: return {}({});", k, type, values[k]);
  }
  return fmt::format("  static TS_INLINE {0} {1}(int k) {{ switch (k) {{{2} default: return {0}({3}); }} }}\n", type,
                     name, cases, values.empty() ? 0 : values[0]);
}

// Small systems live in registers, which a call would end. Large ones are in memory anyway.
std::size_t FunctionWriter::inlineLimit() const { return states_ <= kernel::kUnrollLimit ? 500 : 40; }

// An inlined function is compiled once for each stage.
bool FunctionWriter::callsLongFunctions(const Statements& statements) const {
  std::size_t length = 0;
  for (const Statement& statement : statements.list) length += statements.forms[statement.form].inlinedLength;
  return length > (!hoisting_ ? 0U : statements.list.size() <= inlineLimit() ? 400U : 1200U);
}

Statements FunctionWriter::statementsOf(std::vector<Block> blocks) {
  std::vector<Id*> places;
  for (Block& block : blocks) {
    for (Result& result : block) places.push_back(&result.value);
  }
  problem::rewriteInPlace(places, [&](const std::vector<Id>& formulas) {
    return unrolled(graph_, formulas, [&](Id sums) { return !hoisting_ || graph_[sums].varies(); });
  });
  const auto slotOf = [&](Id id) {
    const auto [slot, isNew] = invariantSlots_.try_emplace(id, static_cast<int>(invariants_.size()));
    if (isNew) invariants_.push_back(id);
    return slot->second;
  };
  return {graph_, blocks, hoisting_ ? slotOf : std::function<int(Id)>()};
}

std::string FunctionWriter::function(const Signature& signature, const std::vector<Result>& results) {
  return graph_.sums.empty() || signature.readsResults ? withoutSums(signature, results) : inStages(signature, results);
}

std::string FunctionWriter::withoutSums(const Signature& signature, const std::vector<Result>& results,
                                        bool isOfArrays) {
  const Statements statements = statementsOf({results});
  const std::size_t size = statements.list.size();
  if (size <= kMostOfQuickKernel) return straight(signature, statements);
  Loops loops = loopsOf(statements, signature.readsResults);
  // Straight code is faster, unless each pass of a loop does a good deal, or the function runs only once.
  const bool isRegular = isOfArrays || 3 * loops.passes <= size || !hoisting_;
  const std::size_t places = loops.places;
  std::string rolled = inLoops(signature, std::move(loops));
  if (size <= (states_ > kernel::kMostStraightOnGpu && isRegular ? kMostOfRegular : kMostOfAny))
    return fmt::format("#if TS_QUICK\n{}#else\n{}#endif\n", rolled, straight(signature, statements));
  mostCarried_ = std::max(mostCarried_, places);
  return rolled;
}

std::string FunctionWriter::choice(const Signature& signature, const std::vector<std::vector<Block>>& cases) {
  std::vector<Block> blocks;
  std::vector<std::size_t> firsts;
  for (const std::vector<Block>& own : cases) {
    firsts.push_back(blocks.size());
    blocks.insert(blocks.end(), own.begin(), own.end());
  }
  const Statements statements = statementsOf(std::move(blocks));
  for (std::size_t& first : firsts) first = statements.firstOfBlock[first];
  return inLoops(signature, loopsInParts(statements, firsts), "    number += at[2 * k + 1];\n    at += at[2 * k];\n");
}

std::string FunctionWriter::inLoops(const Signature& signature, Loops loops, std::string_view entry) {
  loopTables_.push_back(std::move(loops.tables));
  return define(signature, "TS_OUTLINE", "", "",
                fmt::format("    Vector<{0}> w;\n    const int* at = loops.indices({1});\n"
                            "    const Scalar* number = loops.numbers({1});\n{2}{3}",
                            loops.places, loopTables_.size() - 1, entry, loops.code));
}

std::string FunctionWriter::straight(const Signature& signature, const Statements& statements) {
  const std::size_t size = statements.list.size();
  const Parts parts(statements, size <= std::max(inlineLimit(), kPartSize) ? size + 1 : kPartSize,
                    callsLongFunctions(statements));
  if (parts.texts.size() <= 1)
    return define(signature, size <= inlineLimit() ? "TS_INLINE" : "TS_LONG", "", "", size == 0 ? "" : parts.texts[0]);
  std::string text;
  mostCarried_ = std::max(mostCarried_, parts.carried);
  std::string calls = fmt::format("    Vector<{}> w;\n", parts.carried);
  for (std::size_t i = 0; i < parts.texts.size(); ++i) {
    text +=
        define(signature, "TS_LONG", std::to_string(i), fmt::format("Vector<{}>& w", parts.carried), parts.texts[i]);
    calls += fmt::format("    {}{}({}{}w);\n", signature.name, i, signature.arguments,
                         signature.arguments.empty() ? "" : ", ");
  }
  return text + define(signature, "TS_LONG", "", "", calls);
}

std::string FunctionWriter::block(const std::vector<Result>& results) {
  const Statements statements = statementsOf({results});
  return "    {\n" + Parts(statements, statements.list.size(), callsLongFunctions(statements)).texts[0] + "    }\n";
}

std::string FunctionWriter::prepare() {
  hoisting_ = false;
  std::vector<Result> results;
  for (const Id id : invariants_) results.push_back({"c[{}] = computedOnce({});", results.size(), id});
  return function({"prepare", "", "", false}, results);
}

}  // namespace thetasweep::program
