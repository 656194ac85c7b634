// The plug-in's entry point.
#include "host/backend/cuda/plugin/algorithms.hpp"
#include "host/backend/cuda/plugin/current_device.hpp"
#include "host/backend/cuda/plugin/devices.hpp"
#include "host/backend/cuda/plugin/module.hpp"

namespace thetasweep::backend::cuda {
namespace {

// Returns work(), on the array's device, once its stream is done.
template <class Work>
auto after(const DeviceArray& array, Work work) {
  const char* action = "waiting for the caller's stream";
  auto* const stream = static_cast<cudaStream_t>(array.stream);
  if (stream == cudaStreamPerThread)
    check(cudaStreamSynchronize(stream), action);  // to another thread it means another
  return onDevice(array.device, [&] {
    if (stream != cudaStreamPerThread) check(cudaStreamSynchronize(stream), action);
    return work();
  });
}

class CudaRuntime : public Runtime {
 public:
  std::vector<DeviceInfo> devices(Absence& whyNone) const override { return findDevices(whyNone); }

  std::unique_ptr<Module> load(const std::string& source, const program::Traits& traits, int device, int hostThreads,
                               const Cache& cache) const override {
    return std::make_unique<GpuModule>(source, traits, device, hostThreads, cache);
  }

  void waitFor(const Column& column) const override {
    after(*column.onDevice, [] {});
  }

  Survey survey(const Column& column) const override {
    constexpr int kBlocks = 256;
    return after(*column.onDevice, [&] {
      const std::shared_ptr<Workspaces> ofDevice = Workspaces::of(column.onDevice->device);
      const std::shared_ptr<Workspace> space = ofDevice->lend();
      auto* parts = space->take<Survey>(kBlocks);
      surveyCells(cellsOf(column), column.onDevice->size, parts, {space->stream, kBlocks});
      Survey whole;
      space->download(parts, 1, &whole);
      return whole;
    });
  }

  std::vector<double> download(const Column& column, Index first, Index count) const override {
    if (count == 0) return {};
    const DeviceCells cells = cellsOf(column);
    const Index width = cellBytes(cells.type);
    const Index lowest = std::min(first * cells.stride, (first + count - 1) * cells.stride);
    const Index bytes = ((count - 1) * std::abs(cells.stride) + 1) * width;
    std::vector<char> copy(bytes);
    after(*column.onDevice, [&] {
      check(
          cudaMemcpy(copy.data(), static_cast<const char*>(cells.data) + lowest * width, bytes, cudaMemcpyDeviceToHost),
          "copying a column");
    });
    const DeviceCells here{copy.data() + (first * cells.stride - lowest) * width, cells.stride, cells.type};
    std::vector<double> values(count);
    for (Index i = 0; i < count; ++i) values[i] = here.load(i);
    return values;
  }

  // Freeing waits for the device, and so for whatever still reads the memory.
  DeviceArray allocate(int device, Column::Type type, Index size) const override {
    void* data = nullptr;
    onDevice(device,
             [&] { check(cudaMalloc(&data, size * cellBytes(type)), "allocating the rows that it is to keep"); });
    return {.data = data, .size = size, .device = device, .owner = {data, [device](void* memory) {
                                                                      releaseOn(device, [memory] { cudaFree(memory); });
                                                                    }}};
  }
};

}  // namespace

extern "C" __attribute__((visibility("default"))) const Runtime* thetasweep_open_cuda() {
  static const CudaRuntime kRuntime;
  return &kRuntime;
}

}  // namespace thetasweep::backend::cuda
