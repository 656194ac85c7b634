#include "host/program/function_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <unordered_set>

#include "host/problem/operations.hpp"
#include "host/program/code.hpp"

namespace thetasweep::program {
namespace {

constexpr std::size_t kPartSize = 250;
// A quick kernel has longer functions as loops over tables.
constexpr std::size_t kMostQuickLines = 80;

// The length of the functions that have a twin in the namespace `called`, in instructions; 0 for all else.
std::size_t inlinedLength(Op op) {
  static const std::map<std::string_view, std::size_t> kLengths{{"exp", 20}, {"ln", 30},  {"log", 30},
                                                                {"^", 100},  {"sin", 30}, {"cos", 30}};
  const auto found = kLengths.find(operation(op).name);
  return found == kLengths.end() ? 0 : found->second;
}

std::string define(const Signature& signature, std::string_view linkage, std::string_view suffix,
                   std::string_view extra, std::string_view code) {
  const char* comma = signature.parameters.empty() || extra.empty() ? "" : ", ";
  return fmt::format("  {} void {}{}({}{}{}){} {{\n{}  }}\n", linkage, signature.name, suffix, signature.parameters,
                     comma, extra, signature.isConst ? " const" : "", code);
}

}  // namespace

std::vector<Result> into(std::string_view array, const std::vector<Id>& values, std::vector<Result> results) {
  for (std::size_t i = 0; i < values.size(); ++i) results.push_back({std::string(array) + "[{}] = {};", i, values[i]});
  return results;
}

Result unlessGiven(std::size_t state, Id value) {
  return {"y[{0}] = select(y[{0}] == y[{0}], y[{0}], {1});", state, value};
}

std::string lookupFunction(std::string_view type, std::string_view name, const std::vector<int>& values) {
  std::string cases;
  for (std::size_t k = 1; k < values.size(); ++k) {
    if (values[k] != values[0]) cases += fmt::format(" case {}: return {}({});", k, type, values[k]);
  }
  return fmt::format("  static TS_INLINE {0} {1}(int k) {{ switch (k) {{{2} default: return {0}({3}); }} }}\n", type,
                     name, cases, values.empty() ? 0 : values[0]);
}

// The statements of one function, in order.
class FunctionWriter::Body {
 public:
  Body(FunctionWriter& writer, const std::vector<Result>& results) : writer_(writer), graph_(writer.graph_) {
    for (const Result& result : results) {
      schedule(result.value);
      lines_.push_back({result.value, &result});
    }
    fuse();
    // An inlined function is compiled once for each stage.
    const std::size_t allowed = !writer.hoisting_ ? 0 : size() <= writer.inlineLimit_ ? 400 : 1200;
    std::size_t length = 0;
    for (const Line& line : lines_) length += line.result == nullptr ? inlinedLength(graph_[line.id].op) : 0;
    callsLongFunctions_ = length > allowed;
  }

  std::size_t size() const { return lines_.size(); }

  // Values that cross from one part to another go through the array w.
  std::vector<std::string> parts(std::size_t partSize) {
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      if (lines_[i].result == nullptr) partOf_[lines_[i].id] = i / partSize;
    }
    std::vector<std::string> texts((lines_.size() + partSize - 1) / partSize);
    for (const bool writing : {false, true}) {  // the first pass finds what crosses
      for (std::size_t i = 0; i < lines_.size(); ++i) {
        part_ = i / partSize;
        const Code code = statement(lines_[i]);
        if (writing) texts[part_] += "    " + code.straight() + "\n";
      }
    }
    return texts;
  }

  // With every value in the array w. Call it after parts().
  std::string asLoop() {
    callsLongFunctions_ = true;
    part_ = kInLoop;
    std::vector<Code> statements;
    statements.reserve(lines_.size());
    for (const Line& line : lines_) statements.push_back(statement(line));
    return fmt::format("    Vector<{}> w;\n{}", carried(), Code::rolled(statements));
  }

  std::size_t carried() const { return carried_.size(); }

 private:
  static constexpr std::size_t kInLoop = -1;  // in place of a part

  struct Line {
    Id id;
    const Result* result = nullptr;
  };

  bool isHoisted(Id id) const {
    const Node& node = graph_[id];
    return writer_.hoisting_ && !node.varies() && !node.operands().empty();
  }
  bool isComputed(Id id) const { return !graph_[id].operands().empty() && !isHoisted(id); }

  // Each result follows right after what it needs, which keeps few values alive.
  void schedule(Id root) {
    std::vector<Id> fresh;
    const auto use = [&](Id id) {
      if (isComputed(id) && ++uses_[id] == 1) fresh.push_back(id);
    };
    use(root);
    for (std::size_t next = 0; next < fresh.size();) {
      for (const Id operand : graph_[fresh[next++]].operands()) use(operand);
    }
    std::sort(fresh.begin(), fresh.end());
    for (const Id id : fresh) lines_.push_back({id});
  }

  // We fuse products into sums ourselves, and forbid the compilers to, so that every lane and target rounds alike.
  // A product with two uses stays apart: it then cancels exactly between two equations.
  void fuse() {
    std::unordered_set<Id> absorbed;
    for (const Line& line : lines_) {
      const Node& node = graph_[line.id];
      if (line.result != nullptr || (node.op != Op::add && node.op != Op::subtract)) continue;
      for (const int side : {1, 0}) {
        const Id operand = node.arguments.at(side);
        if (graph_[operand].op != Op::multiply || !isComputed(operand) || uses_[operand] != 1 || !node.varies())
          continue;
        fusedSide_[line.id] = side;
        absorbed.insert(operand);
        break;
      }
    }
    std::erase_if(lines_, [&](const Line& line) { return line.result == nullptr && absorbed.contains(line.id); });
  }

  Code hoisted(Id id) {
    const auto [slot, isNew] = writer_.invariantSlots_.try_emplace(id, writer_.invariants_.size());
    if (isNew) writer_.invariants_.push_back(id);
    return Code("c[{}]", {Code::index(slot->second)});
  }

  Code name(Id id) {
    const Node& node = graph_[id];
    if (node.op == Op::constant) return Code("Real(Scalar({}))", {Code::number(node.value)});
    if (node.operands().empty()) return Code(operation(node.op).code, {Code::index(node.index)});
    if (isHoisted(id)) return hoisted(id);
    const bool isLocal = partOf_.at(id) == part_;
    auto& numbers = isLocal ? numbers_ : carried_;
    return Code(isLocal ? "v{}" : "w[{}]", {Code::index(numbers.try_emplace(id, numbers.size()).first->second)});
  }

  Code expression(Id id) {
    const Node node = graph_[id];
    if (node.op == Op::tableEntry || node.op == Op::tableRank)
      return Code("{}(tableOf(tables, {}), {})",
                  {Code(operation(node.op).name.substr(1)), Code::index(node.index), name(node.arguments[0])});
    if (const auto fused = fusedSide_.find(id); fused != fusedSide_.end()) {
      const Node product = graph_[node.arguments.at(fused->second)];
      // A GPU negates an operand for free, but PTX spells it out: negate a constant factor once.
      for (const int side : {0, 1}) {
        if (node.op != Op::subtract || fused->second == 0 || graph_[product.arguments.at(side)].varies()) continue;
        return Code("fma({}, {}, {})", {name(graph_.apply(Op::negate, product.arguments.at(side))),
                                        name(product.arguments.at(1 - side)), name(node.arguments[0])});
      }
      const char* form = node.op == Op::add   ? "fma({}, {}, {})"
                         : fused->second == 1 ? "fnma({}, {}, {})"
                                              : "fma({}, {}, -{})";
      return Code(form,
                  {name(product.arguments[0]), name(product.arguments[1]), name(node.arguments.at(1 - fused->second))});
    }
    std::vector<Code> operands;
    for (const Id operand : node.operands()) operands.push_back(name(operand));
    const Code code(operation(node.op).code, operands);
    return callsLongFunctions_ && inlinedLength(node.op) > 0 ? Code("called::{}", {code}) : code;
  }

  Code statement(const Line& line) {
    const Code own = name(line.id);
    if (line.result != nullptr) return Code(line.result->form, {Code::index(line.result->index), own});
    if (part_ == kInLoop) return Code("{} = {};", {own, expression(line.id)});
    const auto slot = carried_.find(line.id);
    if (slot == carried_.end()) return Code("const Real {} = {};", {own, expression(line.id)});
    return Code("const Real {} = w[{}] = {};", {own, Code::index(slot->second), expression(line.id)});
  }

  FunctionWriter& writer_;
  Graph& graph_;
  std::vector<Line> lines_;
  std::unordered_map<Id, int> uses_, fusedSide_;
  std::unordered_map<Id, std::size_t> partOf_, numbers_, carried_;
  std::size_t part_ = 0;
  bool callsLongFunctions_ = false;
};

std::string FunctionWriter::function(const Signature& signature, const std::vector<Result>& results) {
  Body body(*this, results);
  if (body.size() <= kMostQuickLines) return straight(signature, body);
  const std::string best = straight(signature, body);
  return fmt::format("#if TS_QUICK\n{}#else\n{}#endif\n", define(signature, "TS_OUTLINE", "", "", body.asLoop()), best);
}

std::string FunctionWriter::straight(const Signature& signature, Body& body) {
  if (body.size() <= std::max(inlineLimit_, kPartSize)) {
    const auto parts = body.parts(body.size() + 1);
    return define(signature, body.size() <= inlineLimit_ ? "TS_INLINE" : "TS_OUTLINE", "", "",
                  parts.empty() ? "" : parts.front());
  }
  const std::vector<std::string> parts = body.parts(kPartSize);
  std::string text;
  mostCarried_ = std::max(mostCarried_, body.carried());
  std::string calls = fmt::format("    Vector<{}> w;\n", body.carried());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    text += define(signature, "TS_OUTLINE", std::to_string(i), fmt::format("Vector<{}>& w", body.carried()), parts[i]);
    calls += fmt::format("    {}{}({}{}w);\n", signature.name, i, signature.arguments,
                         signature.arguments.empty() ? "" : ", ");
  }
  return text + define(signature, "TS_OUTLINE", "", "", calls);
}

std::string FunctionWriter::block(const std::vector<Result>& results) {
  Body body(*this, results);
  return "    {\n" + body.parts(body.size() + 1).front() + "    }\n";
}

std::string FunctionWriter::prepare() {
  hoisting_ = false;
  std::vector<Result> results;
  for (const Id id : invariants_) results.push_back({"c[{}] = computedOnce({});", results.size(), id});
  return function({"prepare", "", "", false}, results);
}

}  // namespace thetasweep::program
