// A Program open on devices. It runs any number of batches of values into sinks, and knows nothing of what they mean.
#pragma once

#include <optional>

#include "host/backend/local_devices.hpp"
#include "host/engine/run/save_windows.hpp"
#include "host/engine/run/scheduler.hpp"

namespace thetasweep::engine {

struct Batch : backend::Batch {
  std::optional<SaveWindows> windows = {};  // of the listed times, if there are any
  bool staysLocal = false;                  // other ranks take no part
  bool mayFallBack = true;                  // with `auto`, to the CPU if a GPU fails before its first result
  std::string_view whyOnCpu = {};           // if `auto` has chosen so
};

// The results of some consecutive trajectories or pixels. Each column has a value for each of them.
struct Rows {
  Index first, count;
  const program::RowLayout& at;
  Index axes;  // the columns before the results
  const backend::Result& raw;
  std::shared_ptr<const SaveWindows::Window> window;  // null without listed times
  bool isLastWindow;

  // These two need a batch that wants its rows as they are.
  const double* result(int field) const { return raw.column(axes + field); }
  // At the window's k-th time or, where steps are saved, in the k-th row.
  const double* saved(Index k, int place) const {
    return raw.column(axes + at.saved(window ? window->rowOf[k] : k, place));
  }
};

// Runs on many threads at once. The rows are gone when it returns, and the packed rows after the commit. After a
// device has failed it may get the same items again, so it leaves counting to the commit.
using Sink = std::function<Commit(const Rows&)>;

// Safe on many threads at once.
class Executor {
 public:
  // Compiles the program, or finds it in the cache. Throws InputError, or RunError if the devices cannot take it.
  Executor(program::Program program, const Compute& compute, const Monitor& monitor);

  double compileSeconds() const { return compileSeconds_; }

 private:
  friend class Job;

  program::Program program_;
  Compute compute_;
  std::optional<backend::LocalDevices> devices_;
  double compileSeconds_;
  mutable std::atomic<bool> lastJobWasBrief_ = true, warnedOfRanks_ = false;
};

// What to run of a batch.
struct Part {
  Index first = 0;
  std::optional<Index> end = {};     // by default, the number of its items
  std::optional<Index> window = {};  // of listed times or of saved steps; by default all of the former
  // Progress is reported as (offset + items done) of total, or of the part's own items.
  Index progressOffset = 0, progressTotal = 0;
  decltype(backend::Chunk::drain) drain = {};
};

// A batch with its memory on an Executor's devices, and on the other ranks if there is a Cluster.
class Job {
 public:
  // The monitor must outlive this.
  Job(std::shared_ptr<const Executor> executor, Batch batch, const Monitor& monitor);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job() = default;

  // Such as "cpu (2 threads, AVX-512)".
  std::string devices() const;
  bool usesGpu() const { return workers_.front().kind == backend::DeviceKind::gpu; }
  bool metAFault() const { return executor_->devices_->metAFault(); }
  int fp64Slowness() const { return workers_.front().fp64Slowness; }
  int threads() const { return executor_->devices_->threads(); }
  // Fewer would leave lanes idle.
  Index itemsToFill() const;
  double transferSeconds() const { return transferSeconds_; }

  // Throws Interrupted if the monitor asks for it; what was committed until then stands.
  void run(const Sink& sink, const Part& part = {});

 private:
  void open();
  void warnOfMixedRanks() const;
  bool canFallBack() const;
  Schedule scheduleOf(const Sink& sink, const Part& part) const;
  bool tryBriefly(const Schedule& schedule);

  std::shared_ptr<const Executor> executor_;
  Batch batch_;
  const Monitor& monitor_;
  std::vector<backend::Workers> workers_;
  double transferSeconds_ = 0;
  bool hasResults_ = false;
};

}  // namespace thetasweep::engine
