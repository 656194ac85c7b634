#include <algorithm>
#include <csignal>

#include "host/cli/commands.hpp"
#include "host/support/fail.hpp"
#include "host/support/terminal.hpp"
#include "host/support/text.hpp"

namespace thetasweep::cli {
namespace {

using engine::Option;

// Each reads one use of a flag.
void parse(const Option& /*option*/, const std::string& text, std::string& value) { value = text; }
void parse(const Option& /*option*/, const std::string& text, std::filesystem::path& value) { value = text; }
void parse(const Option& /*option*/, const std::string& text, TableSource& value) { value = text; }
void parse(const Option& /*option*/, const std::string& text, std::optional<Spec>& value) { value = text; }
void parse(const Option& /*option*/, const std::string& text, std::optional<Model>& value) {
  value = Model::fromFile(text);
}
void parse(const Option& option, const std::string& text, double& value) { value = numberOf(option.flag, text); }
void parse(const Option& option, const std::string& text, std::int64_t& value) { value = countOf(option.flag, text); }
void parse(const Option& option, const std::string& text, std::uint64_t& value) { value = countOf(option.flag, text); }

int smallCountOf(const Option& option, const std::string& text) {
  return static_cast<int>(std::min<std::int64_t>(countOf(option.flag, text), 1 << 30));
}

// In the library, 0 stands for the default.
void parse(const Option& option, const std::string& text, int& value) {
  value = smallCountOf(option, text);
  if (value == 0) badInput("{} must be at least 1; leave it out for the default", option.flag);
}

void parse(const Option& option, const std::string& text, decltype(Options::set)& values) {
  const std::vector<std::string_view> items = splitList(text);
  const bool isList =
      std::all_of(items.begin(), items.end(), [](std::string_view item) { return item.find('=') != item.npos; });
  for (const std::string_view item : isList ? items : std::vector<std::string_view>{text}) {
    const auto [name, value] = pairOf(option.flag, std::string(item), '=', option.value);
    values.emplace_back(name, numberOf(fmt::format("{} {}", option.flag, printable(name)), value));
  }
}

void parse(const Option& option, const std::string& text, decltype(Options::input)& inputs) {
  const auto [name, file] = pairOf(option.flag, text, '=', option.value);
  inputs.emplace_back(name, file);
}

void parse(const Option& option, const std::string& text, std::vector<std::pair<std::string, Spec>>& axes) {
  axes.emplace_back(
      pairOf(option.flag, text, '=', option.value == "NAME=SPEC" ? "NAME=SPEC, as in g=0:1:11" : option.value));
}

void parse(const Option& option, const std::string& text, std::optional<int>& value) {
  value = smallCountOf(option, text);
}

// Its form, such as A:B or WxH, shows the separator.
template <class Number>
void parse(const Option& option, const std::string& text, std::array<Number, 2>& pair) {
  const char separator = option.value[option.value.find_first_of(":,x")];
  const auto [first, second] = pairOf(option.flag, separator == 'x' ? lower(text) : text, separator, option.value);
  parse(option, first, pair[0]);
  parse(option, second, pair[1]);
}

template <class Value>
void parse(const Option& option, const std::string& text, std::optional<Value>& value) {
  parse(option, text, value.emplace());
}

template <class Value>
void parse(const Option& option, const std::string& text, std::vector<Value>& values) {
  if (!option.has(engine::kCommaList)) return parse(option, text, values.emplace_back());
  for (const std::string_view item : splitList(text)) parse(option, std::string(trim(item)), values.emplace_back());
}

template <class Owner, engine::MemberOf<Owner> Field>
void parse(const Option& option, const std::string& text, Owner& owner, Field field) {
  parse(option, text, engine::memberOf(owner, field));
  if constexpr (std::same_as<Field, decltype(&Options::seed)>) owner.ignoresModelSeed = true;
}

void parse(const Option& option, const std::string& text, Options& options, Axis::Kind kind) {
  if (kind == Axis::Kind::variable || kind == Axis::Kind::coefficient) {
    const auto [name, spec] = pairOf(option.flag, text, '=', "NAME=SPEC, as in k=0:1:11");
    options.axes.push_back({kind, name, spec});
  } else {
    options.axes.push_back(kind == Axis::Kind::table ? Axis::table(text) : Axis{kind, {}, text});
  }
}

void parse(const Option& option, const std::string& text, Options& options, engine::ShardFields /*fields*/) {
  const auto [index, count] = pairOf(option.flag, text, '/', "I/N, as in 0/4");
  options.shard = smallCountOf(option, index);
  options.shards = smallCountOf(option, count);
}

template <class Owner, class Field>
void addFlag(Command& command, const Option& option, Owner& owner, Field field) {
  const std::string flags = fmt::format("{}{}{}", option.shortFlag, option.shortFlag.empty() ? "" : ",", option.flag);
  command.group(std::string(option.heading));
  if constexpr (requires {
                  { engine::memberOf(owner, field) } -> std::same_as<bool&>;
                }) {
    command.toggle(flags, std::string(option.help), engine::memberOf(owner, field));
  } else if constexpr (std::same_as<Field, decltype(&Options::check)>) {
    command.toggle(fmt::format("{},!--no-{}", flags, option.key()), std::string(option.help),
                   engine::memberOf(owner, field));
  } else {
    command.option(flags, std::string(option.value), std::string(option.help),
                   [option, &owner, field](const std::string& text) { parse(option, text, owner, field); });
  }
}

}  // namespace

void addModel(Command& command, std::string& path, bool required) {
  command.positional("MODEL", "An XPPAUT .ode file, or an SBML file", required,
                     [&path](const std::string& text) { path = text; });
}

template <class Owner>
void addFlags(Command& command, engine::Commands which, Owner& owner) {
  engine::forEachOptionOf<Owner>([&](const Option& option, auto field) {
    if ((option.commands & which) != 0 && !option.has(engine::kOnlyInPython)) addFlag(command, option, owner, field);
  });
}

template void addFlags(Command&, engine::Commands, Options&);
template void addFlags(Command&, engine::Commands, ConvergeOptions&);
template void addFlags(Command&, engine::Commands, FitOptions&);
template void addFlags(Command&, engine::Commands, BenchOptions&);
template void addFlags(Command&, engine::Commands, StabilityOptions&);
template void addFlags(Command&, engine::Commands, MethodOptions&);
template void addFlags(Command&, engine::Commands, Output&);

Output completed(Output output, const std::string& pipedFormat) {
  output.keep = false;

  if (output.print.empty() && output.files.empty()) output.print = terminalWidth() ? "table" : pipedFormat;
  // As for any filter, a closed pipe ends the run quietly, unless there are files to leave in order.
  if (!output.files.empty()) std::signal(SIGPIPE, SIG_IGN);
  return output;
}

}  // namespace thetasweep::cli
