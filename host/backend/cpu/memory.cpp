#include "host/backend/cpu/memory.hpp"

#include <sys/mman.h>
#include <ucontext.h>

#include <cstdlib>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::backend::cpu {
namespace {

constexpr kernel::Index kAlignment = 64;

bool isMapped(std::size_t size) { return size > (std::size_t{4} << 20); }

void* allocate(std::size_t size) {
  if (!isMapped(size)) return std::aligned_alloc(kAlignment, size);
  return ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

}  // namespace

Memory::Memory(kernel::Index bytes) : size_((bytes + kAlignment) / kAlignment * kAlignment), start_(allocate(size_)) {
  if (start_ == nullptr || start_ == MAP_FAILED)
    runFailed("out of memory for {} per thread; try fewer --threads", formatBytes(static_cast<double>(bytes)));
}

Memory::~Memory() { isMapped(size_) ? static_cast<void>(::munmap(start_, size_)) : std::free(start_); }

void callOnStack(const Memory& stack, const std::function<void()>& function) {
  static thread_local const std::function<void()>* pending = nullptr;
  pending = &function;
  ucontext_t caller{};
  ucontext_t callee{};
  getcontext(&callee);
  callee.uc_stack = {.ss_sp = stack.start(), .ss_flags = 0, .ss_size = stack.size()};
  callee.uc_link = &caller;
  makecontext(
      &callee, [] { (*pending)(); }, 0);
  swapcontext(&caller, &callee);
  pending = nullptr;
}

}  // namespace thetasweep::backend::cpu
