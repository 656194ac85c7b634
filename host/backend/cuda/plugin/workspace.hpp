// A GPU's memory, streams and events, kept from one batch to the next. Failures are RunErrors.
#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "host/backend/cuda/plugin/check.hpp"
#include "kernels/portable.hpp"

namespace thetasweep::backend::cuda {

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, cudaError_t (*)(Handle)>;

// Memory that only grows.
class Buffer {
 public:
  enum class Place { device, pinned };

  // Uninitialised, and null if empty.
  void* reserve(Place place, kernel::Index bytes);
  kernel::Index bytesOnDevice() const { return place_ == Place::device ? bytes_ : 0; }

 private:
  Owned<void*> memory_{nullptr, cudaFree};
  Place place_ = Place::device;
  kernel::Index bytes_ = 0;
};

// Its users ask for their buffers in a fixed order, so the next one finds the sizes that it needs.
class Workspace {
 public:
  Workspace();

  Buffer& nextBuffer() { return used_ < buffers_.size() ? buffers_[used_++] : (++used_, buffers_.emplace_back()); }

  template <class T>
  T* take(kernel::Index count, Buffer::Place place = Buffer::Place::device) {
    return static_cast<T*>(nextBuffer().reserve(place, count * sizeof(T)));
  }

  // The vector may change once this returns.
  template <class T>
  T* upload(const std::vector<T>& values, T* target) const {
    if (!values.empty())
      check(cudaMemcpyAsync(target, values.data(), values.size() * sizeof(T), cudaMemcpyHostToDevice, stream),
            "copying the inputs");
    return target;
  }

  // The values are there on return.
  template <class T>
  void download(const T* values, kernel::Index count, T* pageable) const {
    check(cudaMemcpyAsync(pageable, values, count * sizeof(T), cudaMemcpyDeviceToHost, stream), "copying the results");
  }

  cudaStream_t stream = nullptr;
  Owned<cudaEvent_t> ended, packed, copied;  // a thread that waits for one sleeps, where by default it would spin

 private:
  friend class Workspaces;

  Owned<cudaStream_t> ownStream_{nullptr, cudaStreamDestroy};
  std::deque<Buffer> buffers_;
  std::size_t used_ = 0;
  bool isLent_ = false;
};

// Those of one device. All its modules share them, and the last one frees them.
class Workspaces {
 public:
  static std::shared_ptr<Workspaces> of(int device);

  // The device must be the current one. It works on the caller's stream, unless that is a default one.
  std::shared_ptr<Workspace> lend(void* callersStream = nullptr);
  kernel::Index idleBytes() const;
  void freeIdle();

 private:
  mutable std::mutex mutex_;
  std::deque<Workspace> all_;
};

}  // namespace thetasweep::backend::cuda
