// What a back end provides. It loads a Program on a device; that opens a batch, and gives workers that run its chunks.
// Failures of a device are RunErrors.
#pragma once

#include <memory>
#include <stop_token>
#include <string>
#include <thetasweep/output.hpp>

#include "host/backend/batch.hpp"

namespace thetasweep::backend {

enum class DeviceKind { cpu, gpu };

struct DeviceInfo {
  DeviceKind kind;
  std::string id;  // "cpu" or "cuda:N"
  std::string name;
  int units = 0;  // threads or multiprocessors
  double memoryBytes = 0;
  std::string detail = {};
  bool usable = true;
};

// Why a back end has no devices.
struct Absence {
  std::string reason;
  bool isFault = false;  // there may well be one, which something keeps from working
};

// One thread at a time may use it. That of a GPU makes its device the current one, so the thread must be our own.
class Worker {
 public:
  virtual ~Worker() = default;
  // Once a stop is requested it may return early, with results of no use.
  virtual void compute(const Chunk& chunk, const std::stop_token& stop) = 0;
  // Of the chunk that it computed last. The result holds until its buffer is used again; but the rows of this process's
  // CPU, which has one slice to a chunk, only until the next chunk.
  virtual Result fetch(const Slice& slice) = 0;
};

struct ChunkSizes {
  Index granule;           // items that run together
  Index least;             // fewer would leave the device idle
  Index capacity;          // the most that its memory holds
  double seconds;          // how long a chunk should take
  bool refills = false;    // lanes take new items as they finish, so a chunk need not fill them evenly
  Index slice = capacity;  // the most that come back at once
  int buffers = 1;         // of each worker
  Index wave = 1;          // the items that a GPU holds at once
};

// Those of one device.
struct Workers {
  DeviceKind kind;
  std::string description;  // for people
  ChunkSizes sizes{};
  std::vector<std::unique_ptr<Worker>> members = {};
  int fp64Slowness = 2;  // beside f32
  int rank = 0;          // of the MPI process that has the device; 0 is this one
};

// A Program, compiled and loaded on one device. Any number of threads may open batches at once.
class Module {
 public:
  virtual ~Module() = default;
  // The module and the batch must outlive the workers.
  virtual Workers open(const Batch& batch) const = 0;
};

class Backend {
 public:
  virtual ~Backend() = default;
  // If there are none, `whyNone` gets the reason.
  virtual std::vector<DeviceInfo> devices(Absence& whyNone) const = 0;
  // The text that it would compile.
  virtual std::string source(const program::Program& program) const = 0;
  // `device` counts among devices(). `threads` bounds those of the host that compute, or digest.
  virtual std::unique_ptr<Module> load(const program::Program& program, int device, int threads,
                                       const Monitor& monitor) const = 0;
};

}  // namespace thetasweep::backend
