#include "host/engine/run/scheduler.hpp"

#include <fmt/format.h>

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "host/engine/run/chunk_sizer.hpp"
#include "host/support/monitor.hpp"
#include "host/support/stopwatch.hpp"

namespace thetasweep::engine {
namespace {

using backend::Chunk, backend::DeviceKind, backend::Result, backend::Worker, backend::Workers;

// An item and a pass, in the order of commits.
using Position = std::pair<Index, Index>;

struct Progress {
  Position committed;
  double transferSeconds = 0;
};

// Each worker has a thread, which computes chunks and fetches their slices. That of a CPU worker digests them too,
// while they are in its cache; for the others, further threads do. A slice holds one of its worker's buffers until it
// is committed, which bounds the memory; and the worker with the next slice to commit always has a buffer free for it.
class Pipeline {
 public:
  Pipeline(std::vector<Workers>& devices, const Schedule& schedule, Progress& progress)
      : devices_(devices), schedule_(schedule), progress_(progress), next_(progress.committed) {}
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline() { finish(); }

  void start() {
    Index sharers = 0;
    Index passedOn = 0;
    for (const Workers& device : devices_) {
      sharers += device.kind == DeviceKind::gpu ? 1 : std::ssize(device.members);
      if (!digestsItself(device)) passedOn += std::ssize(device.members) * device.sizes.buffers;
    }
    for (Workers& device : devices_) {
      ChunkSizer& sizer = sizers_.emplace_back(device.sizes, schedule_.period, sharers);
      for (const auto& worker : device.members)
        feeders_.push_back({device, *worker, sizer, std::vector<bool>(device.sizes.buffers)});
    }
    // Each has its first chunk before any has its second.
    const std::lock_guard lock(mutex_);
    for (Feeder& feeder : feeders_) {
      if (const auto task = cut(feeder)) spawn([this, &feeder, first = *task] { feed(feeder, first); });
    }
    for (Index i = 0; i < std::min<Index>(passedOn, schedule_.digesters); ++i) spawn([this] { digestPassedOn(); });
  }

  // Whether all is committed or has stopped; `done` gets the first item that is not committed.
  bool waitBriefly(Index& done) {
    std::unique_lock lock(mutex_);
    const bool over = ended_.wait_for(lock, stop_.get_token(), std::chrono::milliseconds(50),
                                      [&] { return progress_.committed.first >= schedule_.end; });
    done = progress_.committed.first;
    return over || stop_.stop_requested();
  }

  // This stops the kernels that are still running.
  void finish() {
    stop_.request_stop();
    threads_.clear();
  }

  // The first of each, to be read after finish().
  std::exception_ptr failure;
  const Workers* failedDevice = nullptr;
  std::string cause;

 private:
  struct Feeder {
    const Workers& device;
    Worker& worker;
    ChunkSizer& sizer;
    std::vector<bool> isBusy;  // per buffer
  };

  struct Task {
    Chunk chunk;
    Index pass;
  };

  struct Fetched {
    Position position;
    Index count;
    Feeder* feeder;
    int buffer;
    Result result;
    Commit commit = {};
  };

  static bool digestsItself(const Workers& device) { return device.kind == DeviceKind::cpu && device.rank == 0; }

  Position after(Position position, Index count) const {
    return position.second + 1 < schedule_.passes ? Position{position.first, position.second + 1}
                                                  : Position{position.first + count, 0};
  }

  void spawn(std::function<void()> work) {
    threads_.emplace_back([this, work = std::move(work)] {
      try {
        work();
      } catch (...) {
        std::call_once(failed_, [&] { failure = std::current_exception(); });
        stop_.request_stop();
      }
    });
  }

  // With the lock held.
  std::optional<Task> cut(const Feeder& feeder) {
    const auto [first, pass] = next_;
    if (first >= schedule_.end || stop_.stop_requested()) return std::nullopt;
    const Index count =
        schedule_.passes > 1 ? 1 : feeder.sizer.next(schedule_.end - first, schedule_.end - schedule_.first);
    next_ = after(next_, count);
    return Task{{first, count}, pass};
  }

  // False if the device has failed, or all have stopped.
  template <class Call>
  bool onDevice(const Feeder& feeder, Call call) {
    try {
      call();
    } catch (const RunError& error) {
      std::call_once(deviceFailed_, [&] {
        failedDevice = &feeder.device;
        cause = error.what();
      });
      stop_.request_stop();
    }
    return !stop_.stop_requested();
  }

  void feed(Feeder& feeder, std::optional<Task> task) {
    while (task) {
      Chunk& chunk = task->chunk;
      if (schedule_.describeSaves) schedule_.describeSaves(chunk, task->pass);
      const Stopwatch stopwatch;
      if (!onDevice(feeder, [&] { feeder.worker.compute(chunk, stop_.get_token()); })) return;
      const double seconds = stopwatch.seconds();
      for (Index offset = 0; offset < chunk.count; offset += feeder.device.sizes.slice) {
        Fetched slice{{chunk.first + offset, task->pass},
                      std::min(feeder.device.sizes.slice, chunk.count - offset),
                      &feeder,
                      takeBuffer(feeder),
                      {}};
        if (slice.buffer < 0 || !onDevice(feeder, [&] {
              slice.result = feeder.worker.fetch({offset, slice.count, slice.buffer});
            }))
          return;
        digestsItself(feeder.device) ? digest(std::move(slice)) : passOn(std::move(slice));
      }
      const std::lock_guard lock(mutex_);
      feeder.sizer.learn(chunk.count, seconds);
      task = cut(feeder);
    }
  }

  // -1 if all have stopped.
  int takeBuffer(Feeder& feeder) {
    std::unique_lock lock(mutex_);
    const auto firstFree = [&] { return std::find(feeder.isBusy.begin(), feeder.isBusy.end(), false); };
    if (!freed_.wait(lock, stop_.get_token(), [&] { return firstFree() != feeder.isBusy.end(); })) return -1;
    const auto buffer = static_cast<int>(firstFree() - feeder.isBusy.begin());
    feeder.isBusy[buffer] = true;
    return buffer;
  }

  void passOn(Fetched slice) {
    const std::lock_guard lock(mutex_);
    undigested_.push_back(std::move(slice));
    fetched_.notify_one();
  }

  void digestPassedOn() {
    while (!stop_.stop_requested()) {
      std::unique_lock lock(mutex_);
      if (!fetched_.wait(lock, stop_.get_token(), [&] { return !undigested_.empty(); })) return;
      Fetched slice = std::move(undigested_.front());
      undigested_.pop_front();
      lock.unlock();
      digest(std::move(slice));
    }
  }

  // Whoever finds the next slice takes it, so commits run one at a time, and none follows one that has thrown.
  void digest(Fetched slice) {
    slice.commit = schedule_.digest(slice.position.first, slice.count, slice.result, slice.position.second);
    std::unique_lock lock(mutex_);
    const Position position = slice.position;
    digested_.emplace(position, std::move(slice));
    while (auto next = digested_.extract(progress_.committed)) {
      Fetched& due = next.mapped();
      lock.unlock();
      std::exchange(due.commit, {})();
      lock.lock();
      progress_.committed = after(due.position, due.count);
      progress_.transferSeconds += due.result.transferSeconds;
      due.feeder->isBusy[due.buffer] = false;
      freed_.notify_all();
    }
    if (progress_.committed.first >= schedule_.end) ended_.notify_all();
  }

  std::vector<Workers>& devices_;
  const Schedule& schedule_;
  std::stop_source stop_;
  std::once_flag failed_, deviceFailed_;
  std::condition_variable_any fetched_, freed_, ended_;

  std::mutex mutex_;  // of what follows
  Progress& progress_;
  Position next_;
  std::deque<ChunkSizer> sizers_;
  std::deque<Feeder> feeders_;
  std::deque<Fetched> undigested_;
  std::map<Position, Fetched> digested_;
  std::vector<std::jthread> threads_;
};

}  // namespace

// The caller's thread only watches, so that it can always answer.
double run(const Schedule& schedule, std::vector<Workers>& devices, const Monitor& monitor) {
  for (Progress progress{{schedule.first, 0}};;) {
    Pipeline pipeline(devices, schedule, progress);
    pipeline.start();
    bool interrupted = false;
    for (bool over = false; !over && !interrupted;) {
      Index done = 0;
      over = pipeline.waitBriefly(done);
      interrupted = !goesOn(monitor, schedule.progressOffset + done - schedule.first, schedule.progressTotal);
    }
    pipeline.finish();
    if (pipeline.failure) std::rethrow_exception(pipeline.failure);
    if (interrupted) throw Interrupted("interrupted");
    if (pipeline.failedDevice == nullptr) return progress.transferSeconds;
    if (devices.size() == 1 || pipeline.failedDevice->rank != 0)
      throw DeviceFailure(pipeline.cause, progress.committed != Position{schedule.first, 0});
    devices.erase(devices.begin() + (pipeline.failedDevice - devices.data()));
    warn(monitor, fmt::format("{}; its chunks go to the other devices", pipeline.cause));
  }
}

}  // namespace thetasweep::engine
