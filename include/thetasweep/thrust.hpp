// Compile this with nvcc.
#pragma once

#include <cuda_runtime_api.h>
#include <thrust/device_vector.h>

#include <algorithm>
#include <thetasweep/solver.hpp>
#include <type_traits>

namespace thetasweep {
namespace detail {

template <class T>
constexpr Column::Type columnTypeOf() {
  if constexpr (std::is_same_v<T, double>) {
    return Column::Type::real;
  } else if constexpr (std::is_same_v<T, float>) {
    return Column::Type::single;
  } else if constexpr (std::is_same_v<T, std::int64_t>) {
    return Column::Type::integer;
  } else {
    static_assert(std::is_same_v<T, std::uint8_t>, "a vector holds double, float, std::int64_t or std::uint8_t");
    return Column::Type::boolean;
  }
}

template <class T, class Allocator>
DeviceArray arrayOf(const thrust::device_vector<T, Allocator>& vector) {
  void* data = const_cast<T*>(thrust::raw_pointer_cast(vector.data()));
  cudaPointerAttributes where{};
  if (!vector.empty() && cudaPointerGetAttributes(&where, data) != cudaSuccess)
    throw RunError(std::string("cannot tell which GPU has a vector: ") + cudaGetErrorString(cudaGetLastError()));
  return {data, static_cast<std::int64_t>(vector.size()), where.device};
}

}  // namespace detail

// A parameter or a start value, with an element for each trajectory.
struct NamedInput {
  // The vector must outlive this.
  template <class T, class Allocator>
  NamedInput(std::string name, const thrust::device_vector<T, Allocator>& values)
      : column{std::move(name), detail::columnTypeOf<T>(), {}, {}, detail::arrayOf(values)}, vector(&values) {}

  Column column;       // as the library takes it
  const void* vector;  // its address, so that one which is used twice is noticed
};

// A column of the result. Its vector is resized to the number of rows.
struct NamedOutput {
  // The vector must outlive this.
  template <class T, class Allocator>
  NamedOutput(std::string name, thrust::device_vector<T, Allocator>& values)
      : target{std::move(name), detail::columnTypeOf<T>(),
               [&values](std::int64_t rows) {
                 values.resize(rows);
                 return detail::arrayOf(values);
               }},
        vector(&values) {}

  DeviceTarget target;  // as the library takes it
  const void* vector;   // its address, so that one which is used twice is noticed
};

// Sweeps from vectors on a GPU into vectors on that GPU.
// As Solver::sweep(), with the inputs as its last axis. Its kernels come after the work that is on the stream, and it
// returns when they are done. The table has the shape of the rows.
//
//   thrust::device_vector<double> rho = ..., z;
//   sweep(solver, {{"rho", rho}}, {{"z", z}}, stream);
//   const auto highest = thrust::max_element(thrust::cuda::par.on(stream), z.begin(), z.end());
inline Table sweep(const Solver& solver, const std::vector<NamedInput>& inputs, const std::vector<NamedOutput>& outputs,
                   cudaStream_t stream = nullptr, Options changes = {}, const Monitor& monitor = {}) {
#ifdef CUDA_API_PER_THREAD_DEFAULT_STREAM
  if (stream == nullptr) stream = cudaStreamPerThread;
#endif
  if (outputs.empty()) throw InputError("a sweep over vectors needs one for its results");
  std::vector<const void*> used;
  std::vector<Column> table;
  for (const NamedInput& input : inputs) {
    table.emplace_back(input.column).onDevice->stream = stream;
    used.push_back(input.vector);
  }
  if (!table.empty()) changes.axes.push_back(Axis::rows(std::move(table)));
  Output output;
  for (const NamedOutput& named : outputs) {
    if (std::find(used.begin(), used.end(), named.vector) != used.end())
      throw InputError("the vector for '" + named.target.name + "' is used twice; give that column its own");
    used.push_back(named.vector);
    output.into.emplace_back(named.target).resize = [&named, stream](std::int64_t rows) {
      DeviceArray array = named.target.resize(rows);
      array.stream = stream;
      return array;
    };
  }
  return solver.sweep(changes, output, monitor);
}

}  // namespace thetasweep
