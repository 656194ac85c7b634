// The scheduler, with workers that only write down which items they were given.
#include "host/engine/run/scheduler.hpp"

#include <numeric>
#include <random>
#include <thread>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using backend::Chunk, backend::DeviceKind, backend::Workers;
using kernel::Index;
using Indices = std::vector<Index>;

// Its packed rows hold the numbers of the trajectories.
class CountingWorker : public backend::Worker {
 public:
  using Hook = std::function<void(const Chunk&, const std::stop_token& stop)>;

  CountingWorker(int buffers, Hook hook) : buffers_(buffers), hook_(std::move(hook)) {}

  void compute(const Chunk& chunk, const std::stop_token& stop) override {
    first_ = chunk.first;
    feeder = std::this_thread::get_id();
    if (hook_) hook_(chunk, stop);
  }

  backend::Result fetch(const backend::Slice& slice) override {
    Indices& items = buffers_.at(slice.buffer);
    items.resize(slice.count);
    std::iota(items.begin(), items.end(), first_ + slice.offset);
    return {.packed = {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Index)},
            .transferSeconds = 1};
  }

  std::atomic<std::thread::id> feeder;

 private:
  std::vector<Indices> buffers_;
  Hook hook_;
  Index first_ = 0;
};

struct ScheduledRun {
  std::vector<Workers> devices;
  Indices committed;
  int slices = 0;
  Messages messages;
  engine::Schedule schedule;

  ScheduledRun(Index first, Index end, Index period = 1) {
    schedule = {
        .first = first, .end = end, .digest = {}, .period = period, .progressTotal = end - first, .digesters = 3};
    schedule.digest = [this](Index /*first*/, Index count, const backend::Result& result, Index pass) {
      return [this, pass, items = std::span(reinterpret_cast<const Index*>(result.packed.data()), count)] {
        for (const Index item : items) committed.push_back(item * schedule.passes + pass);
        ++slices;
      };
    };
  }

  Workers& add(DeviceKind kind, int workers, Index capacity, const CountingWorker::Hook& hook = {}) {
    const Index slice = kind == DeviceKind::gpu ? 7 : capacity;
    Workers& device = devices.emplace_back(Workers{kind, "a device", {4, 4, capacity, 0.01, false, slice, 2}});
    for (int i = 0; i < workers; ++i) device.members.push_back(std::make_unique<CountingWorker>(2, hook));
    return device;
  }

  double run() { return engine::run(schedule, devices, messages.monitor); }
};

Indices countingFrom(Index first, Index end) {
  Indices all(end - first);
  std::iota(all.begin(), all.end(), first);
  return all;
}

void breakDown(const Chunk& /*chunk*/, const std::stop_token& /*stop*/) { throw RunError("it broke"); }

TEST(Scheduler, CommitsEveryItemOnceAndInOrderWhateverTheDevices) {
  std::mt19937 random(5);
  const auto upTo = [&](Index most) { return std::uniform_int_distribution<Index>(1, most)(random); };
  for (int trial = 0; trial < 60; ++trial) {
    const Index first = upTo(50);
    ScheduledRun run(first, first + upTo(700) - 1, upTo(7));
    const Index capacity = upTo(90);
    const auto unevenly = [&](const Chunk& chunk, const std::stop_token& /*stop*/) {
      EXPECT_LE(chunk.count, 3 * capacity);
      std::this_thread::sleep_for(std::chrono::microseconds(chunk.first * 37 % 200));
    };
    for (Index device = upTo(3); device > 0; --device)
      run.add(upTo(2) == 1 ? DeviceKind::gpu : DeviceKind::cpu, static_cast<int>(upTo(3)), capacity * device, unevenly);
    const double transferSeconds = run.run();
    ASSERT_EQ(run.committed, countingFrom(first, run.schedule.end)) << "trial " << trial;
    EXPECT_EQ(transferSeconds, run.slices);
  }
}

TEST(Scheduler, SizesChunksPerDeviceAndDigestsApartFromAGpusThread) {
  ScheduledRun run(0, 20'000);
  Index largest = 0;
  run.add(DeviceKind::cpu, 1, 4).rank = 1;
  const auto& gpu =
      run.add(DeviceKind::gpu, 1, 1000,
              [&](const Chunk& chunk, const std::stop_token& /*stop*/) { largest = std::max(largest, chunk.count); })
          .members[0];
  run.devices.back().sizes.least = 1000;
  run.schedule.digest = [&, inner = run.schedule.digest](Index first, Index count, const backend::Result& result,
                                                         Index pass) {
    EXPECT_NE(std::this_thread::get_id(), dynamic_cast<CountingWorker&>(*gpu).feeder.load());
    return inner(first, count, result, pass);
  };
  run.run();
  EXPECT_EQ(largest, 1000);
  EXPECT_EQ(run.committed, countingFrom(0, 20'000));
}

TEST(Scheduler, RunsThePassesOfOneTrajectoryBeforeTheNext) {
  ScheduledRun run(2, 9);
  run.schedule.passes = 3;
  run.add(DeviceKind::cpu, 3, 100);
  run.run();
  EXPECT_EQ(run.committed, countingFrom(6, 27));
}

TEST(Scheduler, GivesTheChunksOfAFailedGpuToTheOthers) {
  ScheduledRun run(0, 500);
  run.add(DeviceKind::gpu, 1, 16, [calls = 0](const Chunk& chunk, const std::stop_token& stop) mutable {
    if (++calls == 2) breakDown(chunk, stop);
  });
  run.add(DeviceKind::gpu, 2, 16);
  run.run();
  EXPECT_EQ(run.committed, countingFrom(0, 500));
  EXPECT_EQ(run.messages.text, "warning: it broke; its chunks go to the other devices\n");
  EXPECT_EQ(run.devices.size(), 1);
}

TEST(Scheduler, FailsWithItsLastDeviceOrAnyOtherRank) {
  ScheduledRun alone(0, 500);
  alone.add(DeviceKind::gpu, 1, 16, breakDown);
  EXPECT_EQ(messageOf<RunError>([&] { alone.run(); }), "it broke");
  ScheduledRun ranks(0, 500);
  ranks.add(DeviceKind::cpu, 1, 16, breakDown).rank = 1;
  ranks.add(DeviceKind::cpu, 1, 16);
  EXPECT_EQ(messageOf<RunError>([&] { ranks.run(); }), "it broke");
}

TEST(Scheduler, CommitsNothingAfterAGap) {
  ScheduledRun run(0, 500);
  run.add(DeviceKind::cpu, 3, 4);
  run.schedule.digest = [inner = run.schedule.digest](Index first, Index count, const backend::Result& result,
                                                      Index pass) -> engine::Commit {
    if (first == 100) return [] { throw RunError("the disk is full"); };
    return inner(first, count, result, pass);
  };
  EXPECT_EQ(messageOf<RunError>([&] { run.run(); }), "the disk is full");
  EXPECT_EQ(run.committed, countingFrom(0, 100));
}

TEST(Scheduler, StopsARunningChunkAndDropsItsRows) {
  ScheduledRun run(0, 500);
  run.schedule.progressOffset = 1000;
  run.add(DeviceKind::cpu, 1, 4, [](const Chunk& chunk, const std::stop_token& stop) {
    while (chunk.first == 40 && !stop.stop_requested()) std::this_thread::yield();
  });
  run.messages.monitor.progress = [caller = std::this_thread::get_id()](Index done, Index total) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    EXPECT_EQ(total, 500);
    return done < 1040;
  };
  EXPECT_EQ(messageOf<Interrupted>([&] { run.run(); }), "interrupted");
  EXPECT_EQ(run.committed, countingFrom(0, 40));
}

}  // namespace
}  // namespace thetasweep::test
