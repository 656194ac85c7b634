// A worker's buffers and stack.
#pragma once

#include <cstddef>
#include <functional>

#include "kernels/portable.hpp"

namespace thetasweep::backend::cpu {

// Uninitialised, and aligned for any vector. A large block is pages that cost nothing until they are touched.
class Memory {
 public:
  explicit Memory(kernel::Index bytes);
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;
  ~Memory();

  void* start() const { return start_; }
  std::size_t size() const { return size_; }

 private:
  std::size_t size_;
  void* start_;
};

// The stages of a large model need more stack than threads have.
void callOnStack(const Memory& stack, const std::function<void()>& function);

}  // namespace thetasweep::backend::cpu
