#include "host/engine/axes/changes.hpp"

#include "host/engine/axes/space.hpp"
#include "host/engine/options/options.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

void clear(Options& options, Axis::Kind kind) {
  std::erase_if(options.axes, [&](const Axis& axis) { return axis.kind == kind; });
}

template <class Field>
void clear(Options& options, Field field) {
  if constexpr (MemberOf<Field, Options>) {
    Options defaults;
    memberOf(options, field) = memberOf(defaults, field);
  }
}

// Fixed steps replace all that was said of the steps, and adaptive ones replace fixed ones.
void clearReplacedSteps(Options& options, const Options& changes) {
  const bool fixed = !flagsGiven(changes, hasTrait(kFixedSteps)).empty();
  if (!fixed && flagsGiven(changes, hasTrait(kAdaptiveSteps)).empty()) return;
  forEachOptionOf<Options>([&](const Option& option, auto field) {
    if (isGiven(changes, field)) return;
    if (option.has(kFixedSteps) || (fixed && option.has(kAdaptiveSteps))) clear(options, field);
  });
}

// An axis that is given again keeps its place, and so the result keeps its dimensions.
void changeValues(Options& options, const Options& changes, const readers::Document& document) {
  const auto same = [&](const std::string& a, const std::string& b) {
    const problem::Symbol* symbol = findSettable(document, a);
    return symbol != nullptr ? symbol == findSettable(document, b) : document.keyOf(a) == document.keyOf(b);
  };
  const auto unset = [&](const std::string& name) {
    std::erase_if(options.set, [&](const auto& entry) { return same(entry.first, name); });
  };
  for (const auto& [name, value] : changes.set) {
    unset(name);
    std::erase_if(options.axes, [&, &name = name](const Axis& axis) {
      return axis.kind == Axis::Kind::variable && same(axis.name, name);
    });
  }
  std::vector<bool> replaced(options.axes.size());
  for (const Axis& axis : changes.axes) {
    if (axis.kind == Axis::Kind::variable) unset(axis.name);
    const auto isReplaced = [&](std::size_t i) {
      const Axis& old = options.axes[i];
      return !replaced[i] && old.kind == axis.kind &&
             (axis.kind != Axis::Kind::variable || same(old.name, axis.name)) &&
             (axis.kind != Axis::Kind::coefficient || lower(old.name) == lower(axis.name));
    };
    std::size_t i = 0;
    while (i < replaced.size() && !isReplaced(i)) ++i;
    if (i == replaced.size()) {
      options.axes.push_back(axis);
    } else {
      options.axes[i] = axis;
      replaced[i] = true;
    }
  }
  options.set.insert(options.set.end(), changes.set.begin(), changes.set.end());
}

}  // namespace

Options withChanges(Options options, const Options& changes, const readers::Document& document) {
  clearReplacedSteps(options, changes);
  changeValues(options, changes, document);
  options.ignoresModelSeed = options.ignoresModelSeed || changes.ignoresModelSeed;
  forEachOptionOf<Options>([&]<class Field>(const Option& option, Field field) {
    if (!isGiven(changes, field)) return;
    if constexpr (std::same_as<Field, ShardFields>) {
      options.shard = changes.shard;
      options.shards = changes.shards;
    } else if constexpr (MemberOf<Field, Options> && !std::same_as<Field, decltype(&Options::set)>) {
      if (option.has(kChoosesKernel))
        badInput("{} is fixed when a Solver is made; leave it out, or make another Solver", option.flag);
      memberOf(options, field) = memberOf(changes, field);
    }
  });
  return options;
}

}  // namespace thetasweep::engine
