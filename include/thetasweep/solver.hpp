#pragma once

#include <memory>
#include <thetasweep/ensemble.hpp>

namespace thetasweep {

// A model, compiled and open on its devices, for calling many times with new values.
// It is cheap to copy, and any number of threads may call it at once.
//
//   const Solver solver(model, {.method = "tsit5", .saveAt = "0:10:21"});
//   const Table rows = solver.solve({.set = {{"k", 2.0}}});
class THETASWEEP_API Solver {
 public:
  // Compiles the kernel for these options.
  explicit Solver(const Model& model, const Options& options = {}, const Monitor& monitor = {});

  // As the functions solve() and sweep(), with the Solver's options and these changes for this call alone. A field
  // that is left at its default changes nothing. `set` and `axes` change only what they name.
  // But for `derive` and the reducers, what decides the columns cannot change; nor can the method, precision, presets,
  // inputs, data, `steady` and device. A change between fixed, listed and adaptive steps, the first saved times or a
  // change to other constants needs another kernel, which is compiled once.
  Table solve(const Options& changes = {}, const Output& output = {}, const Monitor& monitor = {}) const;
  Table sweep(const Options& changes = {}, const Output& output = {}, const Monitor& monitor = {}) const;

  // For each trajectory of that sweep, the gradient of the sum of its saved values times these weights, and its status.
  // The weights' columns are named after states or aux. Their shape is that of the sweep's table or its last part, such
  // as the saved times alone; without a shape they are flat. The result has a column for each name in `gradient`, which
  // a call may change. By default those are all parameters, and the constants and start values that are given.
  Table vjp(const Table& weights, const Options& changes = {}, const Output& output = {},
            const Monitor& monitor = {}) const;

 private:
  struct Open;
  std::shared_ptr<const Open> open_;
};

}  // namespace thetasweep
