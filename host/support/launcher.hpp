// What an MPI launcher leaves in the environment.
#pragma once

#include "host/support/environment.hpp"

namespace thetasweep {

// The variable which says that this is one of several processes, as NAME=VALUE; or nothing.
inline std::string signOfOtherRanks() {
  for (const std::string name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const auto size = environment(name.c_str())) return size == "1" ? "" : name + "=" + *size;
  }
  const auto rank = environment("PMIX_RANK");
  return rank && rank != "0" ? "PMIX_RANK=" + *rank : "";
}

// Whether this is one of several processes that may join each other.
inline bool wasLaunchedByMpi() {
  if (environment("THETASWEEP_MPI") == "0") return false;
  if (environment("OMPI_COMM_WORLD_SIZE") || environment("PMI_SIZE")) return !signOfOtherRanks().empty();
  return environment("PMIX_RANK") && environment("SLURM_STEP_NUM_TASKS") != "1";
}

}  // namespace thetasweep
