#include "host/cli/command.hpp"

#include <CLI/CLI.hpp>
#include <cmath>

#include "host/readers/constant.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::cli {

Command::Command(CLI::App& app, const std::string& name, const std::string& description, const std::string& examples)
    : app_(app.add_subcommand(name, description)) {
  app_->footer("Examples:\n" + examples);
}

void Command::positional(const std::string& name, const std::string& help, bool required, const Handler& take,
                         bool many) {
  CLI::Option* option = app_->add_option_function<std::vector<std::string>>(
      name, [take](const std::vector<std::string>& values) { std::for_each(values.begin(), values.end(), take); },
      help);
  option->type_name("")->required(required);
  if (!many) option->expected(1)->allow_extra_args(false);
}

void Command::option(const std::string& flag, const std::string& value, const std::string& help, const Handler& take) {
  app_->add_option_function<std::string>(flag, take, help)->type_name(value)->group(group_)->trigger_on_parse();
}

void Command::toggle(const std::string& flag, const std::string& help, bool& target) {
  app_->add_flag(flag, target, help)->group(group_);
}

void Command::toggle(const std::string& flags, const std::string& help, std::optional<bool>& target) {
  app_->add_flag_function(
          flags, [&target](std::int64_t count) { target = count > 0; }, help)
      ->group(group_)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
}

void Command::run(std::function<void()> action) { app_->final_callback(std::move(action)); }

double numberOf(std::string_view flag, std::string_view text) {
  const auto value = readers::constantOf(text);
  if (!value) badInput("{}: {} is not a finite number; write it as in 0.25, -2.5e-3, 1/4 or 2*pi", flag, quote(text));
  return *value;
}

std::int64_t countOf(std::string_view flag, std::string_view text) {
  const double value = numberOf(flag, text);
  if (value < 0 || value > 0x1p53 || value != std::floor(value))
    badInput("{}: {} is not a whole number from 0 to 2^53", flag, quote(text));
  return static_cast<std::int64_t>(value);
}

std::pair<std::string, std::string> pairOf(std::string_view flag, const std::string& text, char separator,
                                           std::string_view form) {
  const std::size_t at = text.find(separator);
  if (at == std::string::npos) badInput("{} {}: write {}", flag, quote(text), form);
  return {std::string(trim(text.substr(0, at))), text.substr(at + 1)};
}

}  // namespace thetasweep::cli
