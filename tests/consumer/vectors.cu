// <thetasweep/thrust.hpp>, against Euler's method by hand. It prints what is wrong.
#include <iostream>
#include <thetasweep/thrust.hpp>

using namespace thetasweep;

#define EXPECT(condition) (void)((condition) || std::cout << "line " << __LINE__ << '\n')

template <class T>
std::vector<T> valuesOf(const thrust::device_vector<T>& vector) {
  std::vector<T> values(vector.size());
  thrust::copy(vector.begin(), vector.end(), values.begin());
  return values;
}

template <class Call>
bool isRefused(const char* cause, Call call) {
  try {
    call();
  } catch (const InputError& error) {
    return std::string(error.what()).find(cause) != std::string::npos;
  }
  return false;
}

int main() {
  const Model model = Model::fromText("x'=-k*x\npar k\ninit x=1\n@ total=1,dt=0.5,meth=euler");
  const Solver solver(model);
  cudaStream_t own = nullptr;
  cudaStreamCreateWithFlags(&own, cudaStreamNonBlocking);
  thrust::device_vector<double> k(3), x;
  thrust::device_vector<float> t(99);
  thrust::device_vector<std::uint8_t> status;
  thrust::device_vector<std::int64_t> steps;

  double last = 2;
  for (cudaStream_t stream : {own, cudaStreamPerThread, cudaStream_t{}}) {
    const std::vector<double> rates{0, 1, last += 2};
    cudaMemcpyAsync(k.data().get(), rates.data(), sizeof(double) * 3, cudaMemcpyHostToDevice, stream);
    sweep(solver, {{"k", k}}, {{"x", x}, {"status", status}, {"steps", steps}}, stream);
    EXPECT((valuesOf(x) == std::vector{1.0, 0.25, (1 - last / 2) * (1 - last / 2)}));
    EXPECT(valuesOf(status) == std::vector<std::uint8_t>(3) && valuesOf(steps) == std::vector<std::int64_t>(3, 2));
  }

  const Table rows = sweep(solver, {{"k", k}}, {{"x", x}, {"t", t}}, own, {.saveAt = "0.5,1", .where = {"x<1"}});
  EXPECT((valuesOf(x) == std::vector{0.5, 0.25, -3.0} && valuesOf(t) == std::vector{0.5F, 1.0F, 0.5F}));
  EXPECT(rows.rows() == 3 && rows.shape == std::vector<std::int64_t>{3} && onHost(rows.column("t")).values[1] == 1);
  sweep(solver, {}, {{"k", x}}, own, {.axes = {Axis::vary("k", {7, 8})}});
  EXPECT((valuesOf(x) == std::vector{7.0, 8.0}));

  EXPECT(isRefused("is on a GPU", [&] { rows["x"]; }));
  EXPECT(isRefused("used twice", [&] { sweep(solver, {{"k", k}}, {{"x", k}}); }));
  EXPECT(isRefused("cannot hold", [&] { sweep(solver, {{"k", k}}, {{"x", steps}}); }));
  EXPECT(isRefused("no column 'y'", [&] { sweep(solver, {{"k", k}}, {{"y", x}}); }));
  EXPECT(isRefused("--summary", [&] { sweep(solver, {{"k", k}}, {{"x", x}}, own, {.summary = true}); }));
  EXPECT(isRefused("on the CPU", [&] { sweep(Solver(model, {.compute = {"cpu"}}), {{"k", k}}, {{"x", x}}); }));
}
