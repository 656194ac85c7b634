#include "host/backend/cuda/plugin/workspace.hpp"

#include <algorithm>
#include <map>

namespace thetasweep::backend::cuda {
namespace {

Owned<cudaEvent_t> makeEvent() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, cudaEventBlockingSync), "creating an event");
  return {event, cudaEventDestroy};
}

}  // namespace

void* Buffer::reserve(Place place, kernel::Index bytes) {
  if (bytes == 0) return nullptr;
  if (place == place_ && bytes <= bytes_) return memory_.get();
  *this = {};
  void* memory = nullptr;
  if (place == Place::device) check(cudaMalloc(&memory, bytes), "allocating memory");
  if (place == Place::pinned)
    check(cudaHostAlloc(&memory, bytes, cudaHostAllocMapped), "allocating pinned host memory");
  memory_ = {memory, place == Place::device ? cudaFree : cudaFreeHost};
  place_ = place;
  bytes_ = bytes;
  return memory;
}

Workspace::Workspace() : ended(makeEvent()), packed(makeEvent()), copied(makeEvent()) {
  cudaStream_t created = nullptr;
  check(cudaStreamCreateWithFlags(&created, cudaStreamNonBlocking), "creating a stream");
  ownStream_.reset(created);
}

std::shared_ptr<Workspaces> Workspaces::of(int device) {
  static std::mutex mutex;
  static std::map<int, std::weak_ptr<Workspaces>> ofDevices;
  const std::lock_guard lock(mutex);
  std::shared_ptr<Workspaces> found = ofDevices[device].lock();
  if (!found) ofDevices[device] = found = std::make_shared<Workspaces>();
  return found;
}

std::shared_ptr<Workspace> Workspaces::lend(void* callersStream) {
  const std::lock_guard lock(mutex_);
  const auto idle = std::ranges::find(all_, false, &Workspace::isLent_);
  Workspace& lent = idle == all_.end() ? all_.emplace_back() : *idle;
  lent.isLent_ = true;
  lent.used_ = 0;
  auto* const given = static_cast<cudaStream_t>(callersStream);
  const bool isDefault = given == nullptr || given == cudaStreamLegacy || given == cudaStreamPerThread;
  lent.stream = isDefault ? lent.ownStream_.get() : given;
  return {&lent, [this](Workspace* returned) {
            const std::lock_guard ofReturn(mutex_);
            returned->isLent_ = false;
          }};
}

kernel::Index Workspaces::idleBytes() const {
  const std::lock_guard lock(mutex_);
  kernel::Index bytes = 0;
  for (const Workspace& each : all_) {
    for (std::size_t i = 0; !each.isLent_ && i < each.buffers_.size(); ++i) bytes += each.buffers_[i].bytesOnDevice();
  }
  return bytes;
}

void Workspaces::freeIdle() {
  const std::lock_guard lock(mutex_);
  for (Workspace& each : all_) {
    if (!each.isLent_) each.buffers_.clear();
  }
}

}  // namespace thetasweep::backend::cuda
