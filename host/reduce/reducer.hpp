// Something small in place of a sweep's rows. The back ends reduce each slice, and a reducer adds the slices in order.
// Its result does not depend on how the ensemble was cut.
#pragma once

#include "host/engine/plan/sweep_rows.hpp"
#include "host/engine/run/tally.hpp"
#include "host/io/state.hpp"

namespace thetasweep::reduce {

using kernel::Index;
using Columns = std::vector<std::vector<double>>;

// What a back end has made of some consecutive trajectories.
struct Partial {
  Index first, count;
  backend::Result result;
};

class Reducer {
 public:
  virtual ~Reducer() = default;

  // Of the rows that add() gives on the way. Null if all come from finish().
  virtual const io::Schema* streamed() const { return nullptr; }
  // Takes the next trajectories, and returns the rows that they complete.
  virtual Columns add(const Partial& next) = 0;
  virtual Table finish(const engine::Tally& /*tally*/) { return {}; }
  // Whether those are rows of the sweep, in which NaN is a value and not an empty cell.
  virtual bool givesRows() const { return false; }
  // Tells what the result leaves out, and how exact it is.
  virtual void remark(const Monitor& /*monitor*/) const {}

  virtual void save(io::StateView& state) const = 0;
  // Adds what another has saved of the next trajectories. That resumes a run, or joins shards.
  virtual void merge(io::State& next) = 0;

  // What remake() needs, unless the rows are streamed.
  io::Json layout;
};

// A reducer adds to the batch what the back ends must do for it.
struct Request {
  const engine::Plan& plan;
  const Options& options;
  engine::SweepRows& rows;
  engine::Batch& batch;
};

// That of the reducer which the options ask for, or nothing. Throws InputError if they clash.
std::string_view flagOfReducer(const Options& options);
// Null if they ask for none. Throws InputError.
std::unique_ptr<Reducer> makeReducer(const Request& request);
// One that has nothing yet. Throws Json::exception.
std::unique_ptr<Reducer> remake(const io::Json& layout);

// Whether there are rows for each point of the axes beside the paths.
bool isByPoint(const engine::Plan& plan, const Options& options);
// Of the trajectories that a shard must not part.
Index unitOfShards(const engine::Plan& plan, const Options& options);

}  // namespace thetasweep::reduce
