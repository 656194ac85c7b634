#include "host/program/statements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/problem/operations.hpp"
#include "host/support/text.hpp"

namespace thetasweep::program {
namespace {

std::size_t inlinedLength(Op op) {
  static const std::map<std::string_view, std::size_t> kLengths{{"exp", 20}, {"ln", 30},  {"log", 30},
                                                                {"^", 100},  {"sin", 30}, {"cos", 30}};
  const auto found = kLengths.find(operation(op).name);
  return found == kLengths.end() ? 0 : found->second;
}

class Lister {
 public:
  Lister(Statements& out, Graph& graph, const std::function<int(Id)>& slotOf)
      : out_(out),
        graph_(graph),
        slotOf_(slotOf),
        uses_(graph.size()),
        statementOf_(graph.size()),
        isAbsorbed_(graph.size()) {}

  // Each result follows right after what it needs, which keeps few values alive.
  void list(const std::vector<Result>& results) {
    std::vector<std::vector<Id>> needed;
    needed.reserve(results.size());
    for (const Result& result : results) needed.push_back(freshPartsOf(result.value));
    for (const std::vector<Id>& ids : needed) {
      for (const Id id : ids) {
        if (const int side = fusedSide(id); side >= 0) isAbsorbed_[graph_[id].arguments.at(side)] = true;
      }
    }
    for (std::size_t k = 0; k < results.size(); ++k) {
      for (const Id id : needed[k]) {
        if (isAbsorbed_[id]) continue;
        statementOf_[id] = static_cast<int>(out_.list.size());
        out_.list.push_back(statementFor(id));
        out_.list.back().uses = uses_[id];
      }
      out_.list.push_back(of(results[k].form, {index(static_cast<int>(results[k].index)), operand(results[k].value)}));
    }
    for (const std::vector<Id>& ids : needed) {
      for (const Id id : ids) uses_[id] = 0, isAbsorbed_[id] = false;
    }
  }

 private:
  bool isHoisted(Id id) const { return slotOf_ && !graph_[id].varies() && !graph_[id].operands().empty(); }
  bool isComputed(Id id) const { return !graph_[id].operands().empty() && !isHoisted(id); }

  std::vector<Id> freshPartsOf(Id root) {
    std::vector<Id> fresh;
    const auto use = [&](Id id) {
      if (isComputed(id) && ++uses_[id] == 1) fresh.push_back(id);
    };
    use(root);
    for (std::size_t next = 0; next < fresh.size();) {
      for (const Id operand : graph_[fresh[next++]].operands()) use(operand);
    }
    std::ranges::sort(fresh);
    return fresh;
  }

  // We fuse products into sums ourselves, and forbid the compilers to, so that every lane and target rounds alike.
  // A product with two uses stays apart: it then cancels exactly between two equations.
  int fusedSide(Id id) const {
    const Node& node = graph_[id];
    if ((node.op != Op::add && node.op != Op::subtract) || !node.varies()) return -1;
    for (const int side : {1, 0}) {
      const Id operand = node.arguments.at(side);
      if (graph_[operand].op == Op::multiply && isComputed(operand) && uses_[operand] == 1) return side;
    }
    return -1;
  }

  int formOf(std::string_view text, Op op = Op::constant) {
    if (const auto known = forms_.find(text); known != forms_.end()) return known->second;
    out_.forms.push_back({std::string(text), inlinedLength(op)});
    return forms_[std::string(text)] = static_cast<int>(out_.forms.size()) - 1;
  }

  Operand index(int value) { return {formOf("{}"), value}; }

  Operand operand(Id id) {
    const Node node = graph_[id];
    if (node.op == Op::constant) return {Operand::kNumber, 0, node.value};
    if (node.operands().empty()) return {formOf(operation(node.op).code), node.index};
    return isHoisted(id) ? Operand{formOf("c[{}]"), slotOf_(id)} : Operand{Operand::kValue, statementOf_[id]};
  }

  Statement of(std::string_view form, std::initializer_list<Operand> operands) {
    Statement statement{formOf(form), 0, static_cast<int>(operands.size())};
    std::ranges::copy(operands, statement.all.begin());
    return statement;
  }

  // The graph orders the operands of a sum or a product by their age, which differs between like terms.
  Statement commuted(Statement statement) const {
    const auto kindOf = [&](const Operand& operand) {
      return std::pair(operand.form, operand.form == Operand::kValue ? out_.list[operand.index].form : 0);
    };
    if (kindOf(statement.all[0]) > kindOf(statement.all[1])) std::swap(statement.all[0], statement.all[1]);
    return statement;
  }

  Statement fused(const Node& node, int side) {
    const Node product = graph_[node.arguments.at(side)];
    const Operand rest = operand(node.arguments.at(1 - side));
    // A GPU negates an operand for free, but PTX spells it out: negate a constant factor once.
    for (const int factor : {0, 1}) {
      if (node.op != Op::subtract || side == 0 || graph_[product.arguments.at(factor)].varies()) continue;
      return of("fma({}, {}, {})", {operand(graph_.apply(Op::negate, product.arguments.at(factor))),
                                    operand(product.arguments.at(1 - factor)), rest});
    }
    return of(node.op == Op::add ? "fma({}, {}, {})"
              : side == 1        ? "fnma({}, {}, {})"
                                 : "fma({}, {}, -{})",
              {operand(product.arguments[0]), operand(product.arguments[1]), rest});
  }

  Statement statementFor(Id id) {
    const Node node = graph_[id];
    const auto [a, b, c] = node.arguments;
    if (node.op == Op::tableEntry) return of("tableEntry(tableOf(tables, {}), {})", {index(node.index), operand(a)});
    if (node.op == Op::tableRank)
      return of("tableRank(tableOf(tables, {}), {}, {})", {index(node.index), operand(a), operand(b)});
    if (const int side = fusedSide(id); side >= 0) return commuted(fused(node, side));
    Statement statement{formOf(operation(node.op).code, node.op)};
    for (const Id argument : node.operands()) statement.all.at(statement.arity++) = operand(argument);
    return node.op == Op::add || node.op == Op::multiply ? commuted(statement) : statement;
  }

  Statements& out_;
  Graph& graph_;
  const std::function<int(Id)>& slotOf_;
  std::vector<int> uses_, statementOf_;
  std::vector<bool> isAbsorbed_;
  std::map<std::string, int, std::less<>> forms_;
};

}  // namespace

Statements::Statements(Graph& graph, std::span<const Block> blocks, const std::function<int(Id)>& slotOf)
    : firstOfBlock{0} {
  Lister lister(*this, graph, slotOf);
  for (const Block& block : blocks) {
    lister.list(block);
    firstOfBlock.push_back(list.size());
  }
}

std::string Statements::print(const Statement& statement, const std::array<std::string, 3>& operands,
                              bool calls) const {
  const Form& form = forms[statement.form];
  return (calls && form.inlinedLength > 0 ? "called::" : "") +
         fmt::format(fmt::runtime(form.text), operands[0], operands[1], operands[2]);
}

std::string Statements::print(const Operand& leaf, const std::string& index) const {
  return fmt::format(fmt::runtime(forms[leaf.form].text), index);
}

std::string printNumber(double value) {
  return fmt::format("Real(Scalar({}))", std::isfinite(value) ? realLiteral(value)
                                         : std::isnan(value)  ? "notANumber()"
                                         : value < 0          ? "-infinity()"
                                                              : "infinity()");
}

}  // namespace thetasweep::program
