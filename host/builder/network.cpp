// Sums over a network, as the `special` line that a model file has for them.
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "host/builder/node.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace {

constexpr std::size_t kLongestTerm = 10'000;  // in characters

void checkShape(const Network& network) {
  const auto& [starts, columns, ofEntries, ofColumns, ofRows] = network;
  if (starts.size() < 2 || starts[0] != 0 || starts.back() != std::ssize(columns) || !std::ranges::is_sorted(starts))
    badInput("a network's starts must rise from 0 to its number of entries, {}, with one for each row", columns.size());
  if (ofEntries.empty() && ofColumns.empty() && ofRows.empty()) badInput("a network's term needs a list to read");
  for (const int column : columns) {
    if (column < 0 || std::ranges::any_of(ofColumns, [&](const auto& cells) { return column >= std::ssize(cells); }))
      badInput("a network has an entry in column {}, for which a list of its columns has no value", column);
  }
  const auto checkSizes = [](const auto& lists, std::size_t size, std::string_view what) {
    for (const auto& list : lists) {
      if (list.size() != size)
        badInput("a network has {}, but a list of {}; give one for each",
                 counted(static_cast<std::int64_t>(size), what), counted(std::ssize(list), "value"));
    }
  };
  checkSizes(ofEntries, columns.size(), "entry");
  checkSizes(ofRows, starts.size() - 1, "row");
  for (const std::vector<double>& values : ofEntries) {
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
      badInput("the values of a network's entries must be finite");
  }
}

// A table has at least two.
template <class Number>
std::string listed(const std::vector<Number>& values) {
  return fmt::format("{}{}", fmt::join(values, ","), values.size() == 1 ? ",0" : "");
}

// A function's formula cannot name its parts, so each is written wherever it is used.
std::string formulaOf(const Expression& term, Expression::Node::Binding needs, const std::vector<Expression>& lists) {
  using Part = Expression::Node;
  const Part& part = Part::of(term);
  const bool isList = std::ranges::any_of(lists, [&](const Expression& list) { return &Part::of(list) == &part; });
  if (!isList && part.kind != Part::Kind::number && part.kind != Part::Kind::call)
    badInput("a network's term may use only its lists and numbers; give {} as a list of rows", quote(part.form.text));
  const std::string text =
      Part::textOf(part, [&](const Expression& operand, auto binding) { return formulaOf(operand, binding, lists); });
  if (text.size() > kLongestTerm) badInput("a network's term is too long; move some of it into its lists");
  return part.form.binding >= needs ? text : "(" + text + ")";
}

}  // namespace

std::vector<Expression> Expression::sums(const Network& network,
                                         const std::function<Expression(const std::vector<Expression>&)>& term) {
  checkShape(network);
  NetworkText text{network.starts.size() - 1, {listed(network.starts), listed(network.columns)}, "", {}};
  std::vector<Expression> rows(text.rows, 0);
  if (network.columns.empty()) return rows;
  std::ranges::transform(network.ofEntries, std::back_inserter(text.tables), listed<double>);
  std::vector<Expression> cells;
  for (const auto& [keyword, lists] : {std::pair("from:", &network.ofColumns), std::pair("own:", &network.ofRows)}) {
    for (const std::vector<Expression>& list : *lists) {
      text.lists.emplace_back(keyword, list.size());
      cells.insert(cells.end(), list.begin(), list.end());
    }
  }
  std::vector<std::string> names;
  std::vector<Expression> standIns;
  while (names.size() < network.ofEntries.size() + text.lists.size())
    standIns.push_back(Node::named(Node::Kind::variable, names.emplace_back(fmt::format("a{}", names.size()))));
  const Expression formula = term(standIns);
  if (Node::partsOf({formula}).size() > kLongestTerm / 10) badInput("a network's term has too many operations");
  text.function = fmt::format("({})={}", fmt::join(names, ","), formulaOf(formula, Node::kSum, standIns));

  const auto whole = std::make_shared<Node>(Node::Kind::network, Node::Form{"a network"}, std::move(cells));
  whole->network = std::make_shared<const NetworkText>(std::move(text));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i] = Expression(std::make_shared<const Node>(Node::Kind::call, Node::Form{fmt::format("{{}}({})", i)},
                                                      std::vector{Expression(whole)}));
  }
  return rows;
}

}  // namespace thetasweep
