// A study's options and output, filled in from keywords as the option table says.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <map>

#include "host/engine/options/option_table.hpp"
#include "host/readers/constant.hpp"

namespace thetasweep::python {

namespace nb = nanobind;

inline std::vector<double> numbersOf(nb::handle value) {
  const auto list = nb::cast<nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>>(value);
  return {list.data(), list.data() + list.size()};
}

// Text, a float, or an array of doubles.
inline Spec specOf(nb::handle value) {
  if (nb::isinstance<nb::str>(value)) return nb::cast<std::string>(value);
  if (nb::isinstance<nb::float_>(value)) return nb::cast<double>(value);
  return numbersOf(value);
}

// A path, or a list of columns: each a name, an array of doubles, and the labels that those stand for, if any; or
// a Column that is on a GPU.
inline TableSource tableOf(nb::handle value) {
  if (!nb::isinstance<nb::list>(value)) return nb::cast<std::filesystem::path>(value);
  std::vector<Column> columns;
  for (const nb::handle column : value) {
    if (nb::isinstance<Column>(column)) {
      columns.push_back(nb::cast<Column>(column));
      continue;
    }
    auto labels = nb::cast<std::vector<std::string>>(column[2]);
    const Column::Type type = labels.empty() ? Column::Type::real : Column::Type::text;
    columns.push_back({nb::cast<std::string>(column[0]), type, numbersOf(column[1]), std::move(labels)});
  }
  return columns;
}

template <class Owner, engine::MemberOf<Owner> Field>
void assign(Owner& owner, Field field, nb::handle value) {
  auto& member = engine::memberOf(owner, field);
  using Value = std::remove_reference_t<decltype(member)>;
  if constexpr (std::same_as<Value, std::optional<Spec>>) {
    member = specOf(value);
  } else if constexpr (std::same_as<Value, std::optional<TableSource>>) {
    member = tableOf(value);
  } else if constexpr (std::same_as<Value, GridSource>) {
    member =
        nb::ndarray_check(value) ? GridSource(numbersOf(value)) : GridSource(nb::cast<std::filesystem::path>(value));
  } else if constexpr (std::same_as<Value, decltype(Options::input)>) {
    for (const auto [name, table] : nb::cast<nb::dict>(value))
      member.emplace_back(nb::cast<std::string>(name), tableOf(table));
  } else if constexpr (std::same_as<Value, std::vector<std::pair<std::string, Spec>>>) {
    for (const auto [name, values] : nb::cast<nb::dict>(value))
      member.emplace_back(nb::cast<std::string>(name), specOf(values));
  } else if constexpr (std::same_as<Value, std::optional<double>>) {
    member =
        nb::isinstance<nb::str>(value) ? readers::constantOf(nb::cast<std::string>(value)) : nb::cast<double>(value);
    if (!member) throw nb::cast_error();
  } else {
    member = nb::cast<Value>(value);
  }
  if constexpr (std::same_as<Field, decltype(&Options::seed)>) owner.ignoresModelSeed = true;
}

inline void assign(Output& output, bool Output::*field, nb::handle value) {
  const bool isDevice =
      field == &Output::keep && nb::isinstance<nb::str>(value) && nb::cast<std::string>(value) == "device";
  output.*field = isDevice || nb::cast<bool>(value);
  if (field == &Output::keep) output.keepOnDevice = isDevice;
}

inline void assign(Options& options, Axis::Kind kind, nb::handle value) {
  if (kind == Axis::Kind::variable || kind == Axis::Kind::coefficient) {
    for (const auto [name, values] : nb::cast<nb::dict>(value))
      options.axes.push_back({kind, nb::cast<std::string>(name), specOf(values)});
  } else if (kind == Axis::Kind::table) {
    TableSource table = tableOf(value);
    options.axes.push_back(table.columns.empty() ? Axis::table(table.file) : Axis::rows(std::move(table.columns)));
  } else {
    options.axes.push_back({kind, {}, specOf(value)});
  }
}

inline void assign(Options& options, engine::ShardFields /*fields*/, nb::handle value) {
  std::tie(options.shard, options.shards) = nb::cast<std::pair<int, int>>(value);
}

template <class StudyOptions>
struct Arguments {
  StudyOptions options;
  Output output;

  // A command's keywords, each with the form of its value as the table gives it.
  static nb::dict forms(engine::Commands command) {
    nb::dict found;
    forEachField([&](const engine::Option& option, auto /*part*/, auto /*field*/) {
      if ((option.commands & command) != 0 && !option.has(engine::kOnlyOnCommandLine))
        found[option.keyword().c_str()] = std::string(option.value);
    });
    return found;
  }

  // The package has brought the value into the form that its field takes.
  void set(const std::string& keyword, nb::handle value) {
    static const auto kSetters = [] {
      std::map<std::string, std::function<void(Arguments&, nb::handle)>> setters;
      forEachField([&](const engine::Option& option, auto part, auto field) {
        setters[option.keyword()] = [part, field](Arguments& arguments, nb::handle given) {
          assign(arguments.*part, field, given);
        };
      });
      return setters;
    }();
    try {
      kSetters.at(keyword)(*this, value);
    } catch (const nb::cast_error&) {
      throw nb::type_error(keyword.c_str());
    }
  }

 private:
  template <class Visit>
  static void forEachField(Visit visit) {
    engine::forEachOptionOf<StudyOptions>(
        [&](const engine::Option& option, auto field) { visit(option, &Arguments::options, field); });
    engine::forEachOptionOf<Output>(
        [&](const engine::Option& option, auto field) { visit(option, &Arguments::output, field); });
  }
};

}  // namespace thetasweep::python
