#include "host/engine/clashes.hpp"

#include "host/support/fail.hpp"

namespace thetasweep::engine {
namespace {

struct Side {
  bool applies;
  std::string_view name;
};

void refuse(Side one, Side other, std::string_view reason) {
  if (one.applies && other.applies) badInput("{} does not go with {}, as {}", one.name, other.name, reason);
}

}  // namespace

void refuseClashes(const problem::Problem& model, const methods::Method& /*method*/, const Options& options) {
  const Side steady{options.steady.has_value(), "--steady"};
  const Side data{options.data.has_value(), "--data"};
  const Side noise{model.isDriven(), "noise"};

  refuse(steady, noise, "that never settles; use --feature mean with --after");
  refuse(steady, data, "a trajectory would stop before the table's last time");
}

}  // namespace thetasweep::engine
