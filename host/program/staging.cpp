// A function with sums over a matrix runs in stages. Each puts the operands of some sums into an array, from which
// loops over the matrices' tables add their rows to it. The last has the results.
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "host/problem/sums.hpp"
#include "host/program/function_writer.hpp"

namespace thetasweep::program {
namespace {

using problem::Slot, problem::SparseMatrix;

// A loop computes all its rows, so those of which few are read are better unrolled.
std::vector<Id> withFewRowsUnrolled(Graph& graph, const std::vector<Id>& formulas) {
  constexpr int kMostWaste = 4;
  const auto startsOf = [&](Id sums) -> const auto& {
    return graph.matrices[graph.sums[graph[sums].index].matrix]->starts;
  };
  std::map<Id, std::int64_t> read;
  for (const Id id : graph.reachable(formulas)) {
    const Node& node = graph[id];
    if (node.op == Op::row)
      read[node.arguments[0]] += startsOf(node.arguments[0])[node.index + 1] - startsOf(node.arguments[0])[node.index];
  }
  return unrolled(graph, formulas, [&](Id sums) { return kMostWaste * read[sums] < startsOf(sums).back(); });
}

class Stages {
 public:
  // Sums over one matrix share its loads, and hide each other's latency.
  struct Loop {
    static constexpr std::size_t kMostSums = 4;

    std::vector<int> sums;
    std::vector<std::size_t> places;  // for each, of its rows and then of its operands
  };
  struct Stage {
    std::vector<Result> operands;
    std::vector<Loop> loops;
  };

  // Sums that do not vary are left to prepare(), if it `hoists`.
  Stages(Graph& graph, std::vector<Id> formulas, bool hoists) : results(std::move(formulas)), graph_(graph) {
    for (std::vector<Id> ready; !(ready = innermostSums(hoists)).empty();) {
      Stage& stage = list.emplace_back();
      std::map<Id, std::size_t> placeOf;  // of cells, and of the first row of sums
      std::map<std::vector<Id>, std::size_t> placeOfOperand;
      for (const Id id : ready) {
        const problem::OpenSums sums = opened(graph, id);
        auto shared = std::ranges::find_if(stage.loops, [&](const Loop& loop) {
          return graph.sums[loop.sums[0]].matrix == sums.matrix && loop.sums.size() < Loop::kMostSums;
        });
        Loop& loop = shared != stage.loops.end() ? *shared : stage.loops.emplace_back();
        loop.sums.push_back(graph[id].index);
        loop.places.push_back(placeOf[id] = room);
        room += graph.matrices[sums.matrix]->height();
        for (const Slot slot : sums.slots()) {
          const auto [known, isNew] = placeOfOperand.try_emplace(sums.operand(slot), room);
          loop.places.push_back(known->second);
          for (const Id cell : isNew ? known->first : std::vector<Id>{}) {
            if (!graph[cell].operands().empty() && graph[cell].varies()) placeOf.try_emplace(cell, room);
            stage.operands.push_back({"staged[{}] = {};", room++, cell});
          }
        }
      }
      readFromPlaces(placeOf);
    }
  }

  std::vector<Stage> list;
  std::vector<Id> results;
  std::size_t room = 0;

 private:
  std::vector<Id> innermostSums(bool hoists) const {
    std::vector<Id> found;
    problem::fold<char>(graph_, results, [&](Id id, const std::vector<char>& holdsSums) {
      const bool isAbove = std::ranges::any_of(graph_[id].operands(), [&](Id of) { return holdsSums[of] != 0; });
      const bool counts = graph_[id].op == Op::sums && (!hoists || graph_[id].varies());
      if (counts && !isAbove) found.push_back(id);
      return static_cast<char>(counts || isAbove);
    });
    return found;
  }

  void readFromPlaces(const std::map<Id, std::size_t>& placeOf) {
    results = problem::fold<Id>(graph_, results, [&](Id id, const std::vector<Id>& rewritten) {
      const Node node = graph_[id];
      const bool isRow = node.op == Op::row && placeOf.contains(node.arguments[0]);
      if (!isRow && (node.op == Op::sums || !placeOf.contains(id)))
        return withRewrittenArguments(graph_, id, rewritten);
      return graph_.leaf(Op::staged,
                         static_cast<int>(isRow ? placeOf.at(node.arguments[0]) + node.index : placeOf.at(id)));
    });
  }

  Graph& graph_;
};

// The number of rows, and for each its own, that of its entries and their columns; and the layers of each entry. The
// rows are sorted by length, so that a processor foresees where they end.
LoopTables tablesOf(const SparseMatrix& matrix) {
  const auto lengthOf = [&](int row) { return matrix.starts[row + 1] - matrix.starts[row]; };
  std::vector<int> rows(matrix.height());
  std::iota(rows.begin(), rows.end(), 0);
  std::ranges::stable_sort(rows, {}, lengthOf);
  LoopTables tables{{matrix.height()}, {}};
  for (const int row : rows) {
    tables.indices.insert(tables.indices.end(), {row, lengthOf(row)});
    for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry) {
      tables.indices.push_back(matrix.columns[entry]);
      for (const std::vector<double>& layer : matrix.layers) tables.numbers.push_back(layer[entry]);
    }
  }
  return tables;
}

}  // namespace

// Of sums over one matrix. Returns its name.
std::string FunctionWriter::loopOver(const std::vector<int>& sums, std::size_t room, std::string& definitions) {
  std::string name = fmt::format("sums{}In{}", fmt::join(sums, "And"), room);
  if (!loopsOverSums_.insert(name).second) return name;
  const int number = graph_.sums[sums[0]].matrix;
  const auto layers = static_cast<int>(graph_.matrices[number]->layers.size());
  const auto [table, isNew] = tableOfMatrix_.try_emplace(number, loopTables_.size());
  if (isNew) loopTables_.push_back(tablesOf(*graph_.matrices[number]));

  std::string parameters = fmt::format("Vector<{}>& staged", room);
  std::string pass;
  std::string stores;
  for (int k = 0; k < layers; ++k)
    pass += fmt::format("[[maybe_unused]] const Real slot{} = Real(number[{}]); ", Slot{Slot::kEntry, k}.index(), k);
  for (std::size_t own = 0; own < sums.size(); ++own) {
    const problem::RowSums kind = graph_.sums[sums[own]];
    const Slot sum{Slot::kRow, kind.ofRows};
    parameters += fmt::format(", int rows{}", own);
    stores += fmt::format("staged[rows{0} + row] = sum[{0}]; ", own);
    pass += fmt::format("\n    {{ const Real slot{} = sum[{}]; ", sum.index(), own);
    for (int k = 0; k < kind.ofColumns + kind.ofRows; ++k) {
      const bool isOfRows = k >= kind.ofColumns;
      const Slot slot = isOfRows ? Slot{Slot::kRow, k - kind.ofColumns} : Slot{Slot::kColumn, k};
      parameters += fmt::format(", int cells{}Of{}", k, own);
      pass +=
          fmt::format("const Real slot{} = staged[cells{}Of{} + {}]; ", slot.index(), k, own, isOfRows ? "row" : "*at");
    }
    pass += block({{"sum[{}] = {};", own, graph_.apply(Op::add, sum.in(graph_), kind.term)}}) + "    }";
  }
  definitions += define({name, parameters, ""}, "TS_OUTLINE", "", "",
                        fmt::format(R"(    const int* at = loops.indices({0});
    const Scalar* number = loops.numbers({0});
    TS_ROLLED for (int rows = *at++; rows > 0; --rows) {{
      const int row = *at++;
      Real sum[] = {{{1}}};
      TS_PASSES(1, {2}) {{ {3} }}
      {4}
    }}
)",
                                    table->second, fmt::join(std::vector<std::string>(sums.size(), "Real(0)"), ", "),
                                    layers, pass, stores));
  return name;
}

std::string FunctionWriter::inStages(const Signature& signature, std::vector<Result> results) {
  std::vector<Id> formulas(results.size());
  std::ranges::transform(results, formulas.begin(), &Result::value);
  const Stages stages(graph_, withFewRowsUnrolled(graph_, formulas), hoisting_);
  for (std::size_t k = 0; k < results.size(); ++k) results[k].value = stages.results[k];
  if (stages.list.empty()) return withoutSums(signature, results);

  const std::size_t room = std::bit_ceil(stages.room);  // so that functions share their loops
  mostCarried_ = std::max(mostCarried_, room);
  const char* comma = signature.parameters.empty() ? "" : ", ";
  std::string definitions;
  std::string calls = fmt::format("    Vector<{}> staged;\n", room);
  std::size_t number = 0;
  const auto addStage = [&](const std::vector<Result>& own) {
    const Signature stage{fmt::format("{}Stage{}_", signature.name, number++),
                          fmt::format("{}{}Vector<{}>& staged", signature.parameters, comma, room),
                          signature.arguments + comma + "staged", signature.isConst};
    definitions += withoutSums(stage, own, true);
    calls += fmt::format("    {}({});\n", stage.name, stage.arguments);
  };
  std::size_t terms = 0;
  for (const Stages::Stage& stage : stages.list) {
    addStage(stage.operands);
    for (const Stages::Loop& loop : stage.loops) {
      calls +=
          fmt::format("    {}(staged, {});\n", loopOver(loop.sums, room, definitions), fmt::join(loop.places, ", "));
      terms += loop.sums.size() * graph_.matrices[graph_.sums[loop.sums[0]].matrix]->columns.size();
    }
  }
  addStage(results);
  mostTerms_ = std::max(mostTerms_, terms);
  return definitions + define(signature, "TS_OUTLINE", "", "", calls);
}

}  // namespace thetasweep::program
