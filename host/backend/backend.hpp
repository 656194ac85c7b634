// The one interface to CPUs, GPUs and other MPI ranks: a job is opened, and gives workers that run chunks of it.
#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <thetasweep/system.hpp>
#include <vector>

#include "host/backend/moments.hpp"
#include "kernels/axes.hpp"
#include "kernels/launch.hpp"

namespace thetasweep::backend {

// The plain numbers of a job.
struct JobShape {
  kernel::Ensemble ensemble{};
  kernel::Raster raster{};
  Index items = 0;             // trajectories or pixels that will be run
  Index columns = 1;           // of a row, without what is saved on the way
  Index savedColumns = 0;      // at most, in one chunk
  Index hostBytesPerItem = 0;  // what the caller makes of an item, if that is more than its row
  Index period = 1;            // see trajectoryInSlot
  Index scratchReals = 0;      // per lane
  Index stackReals = 0;        // per lane; an estimate
  Index keyColumn = 0;         // the status or the growth
  int registers = 1;           // of a SIMD Real
  bool single = false;
  bool scalar = false;    // on the CPU: one trajectory at a time, for comparison
  bool refills = false;   // lanes take new trajectories as they finish
  bool regroups = false;  // and take them in the order of SimilarityKey
  bool wantsRows = true;
};

struct Job {
  JobShape shape;
  std::string source;  // defines TS_KERNEL, and may include from kernels/
  std::vector<kernel::Input> inputs;
  std::vector<double> data;
  std::vector<kernel::AxisColumn> axes;
  std::vector<double> lists;
  std::vector<Index> summarized;   // the columns to take moments of
  std::vector<double> thresholds;  // ascending; the keys below each are counted
};

struct Chunk {
  Index first = 0;
  Index count = 0;
  Index savedRows = 0;
  Index savedColumns = 0;
  Index skippedRows = 0;
  std::vector<double> saveTimes = {};  // elapsed, ascending
};

struct Result {
  double* rows = nullptr;  // valid until the worker's next run
  Index pitch = 0;
  std::vector<Moments> moments;
  std::vector<Index> counts;
  double transferSeconds = 0;

  const double* column(Index index) const { return rows + index * pitch; }
};

struct ChunkSizes {
  Index granule;   // items that run together
  Index least;     // fewer would leave the device idle
  Index capacity;  // the most that its memory holds
  double seconds;  // how long a chunk should take
};

class Worker {
 public:
  virtual ~Worker() = default;
  // Rows come back in the order of their slots. Throws RunError.
  virtual Result run(const Chunk& chunk, const std::atomic<int>& stop) = 0;
};

// A job, ready to run on one device.
struct Team {
  std::string device;
  ChunkSizes sizes{};
  std::vector<std::unique_ptr<Worker>> workers = {};
  double compileSeconds = 0;
  bool replaceable = true;  // other devices may take over if it fails
};

struct DeviceInfo {
  std::string id;  // "cpu" or "cuda:N"
  std::string name;
  int units = 0;  // threads or multiprocessors
  double memoryBytes = 0;
  std::string detail = {};
  bool usable = true;
};

// The CPU first. Without any GPU, `whyNoGpu` gets the reason.
std::vector<DeviceInfo> listDevices(std::string* whyNoGpu = nullptr);

// This process's share of a machine that runs several.
struct Share {
  int index = 0, count = 1;
};

// The devices of this machine that `compute` asks for. Throws InputError, or RunError if they are not there.
std::vector<Team> openLocal(const Job& job, const Compute& compute, const Monitor& monitor, Share share = {});

// Throws InputError for a malformed choice.
void validate(const Compute& compute);

// The source that the chosen device would compile.
std::string fullSource(const Job& job, const Compute& compute);

// What a kernel gets, with the pointers still to be set.
kernel::Launch launchFor(const JobShape& shape, const Chunk& chunk, Index pitch);

// How many items fit into this many bytes, on the device and on the host.
Index itemsIn(const JobShape& shape, Index bytes);

}  // namespace thetasweep::backend
