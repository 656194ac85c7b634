#pragma once

#include <string>
#include <thetasweep/output.hpp>
#include <vector>

namespace thetasweep {

// Where a study runs.
struct Compute {
  std::string device = "auto";  // "auto", "cpu", "cuda", "cuda:N" or "cuda:all"
  int threads = 0;              // of the CPU; 0 takes every core
};

// Spreads studies over the ranks of an MPI job. Make one at the start of main(), and return if it
// isHelper(): on every rank but the first, the constructor works for the first until that one's
// Cluster ends. Without an MPI launcher it does nothing.
class THETASWEEP_API Cluster {
 public:
  Cluster();
  // Also throws InputError, on the first rank, unless all ranks give the same arguments.
  explicit Cluster(const std::vector<std::string>& arguments);
  Cluster(const Cluster&) = delete;
  Cluster& operator=(const Cluster&) = delete;
  ~Cluster();

  // Whether this is a rank other than the first.
  bool isHelper() const { return helper_; }

 private:
  bool helper_ = false;
};

// The release, such as "0.1.0".
THETASWEEP_API std::string version();

// The back ends that this build has, such as "cpu, cuda, mpi".
THETASWEEP_API std::string backEnds();

// A row for the CPU and for each GPU: `device`, `name`, `units`, `memory_mb`, `detail`.
THETASWEEP_API Table devices(const Output& output = {}, const Monitor& monitor = {});

// Runs every family of kernels on each GPU against the CPU, and gives a row for each: `device`, `test`, `passed`,
// `measured`, `limit`, `seconds`, `error`. Throws RunError if there is no GPU.
THETASWEEP_API Table testDevices(const Output& output = {}, const Monitor& monitor = {});

}  // namespace thetasweep
