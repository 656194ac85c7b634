// What an MPI launcher leaves in the environment.
#pragma once

#include "host/support/environment.hpp"

namespace thetasweep {

// Whether this is one of several processes that may join each other.
inline bool wasLaunchedByMpi() {
  if (environment("THETASWEEP_MPI") == "0") return false;
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const auto size = environment(name)) return size != "1";
  }
  return environment("PMIX_RANK") && environment("SLURM_STEP_NUM_TASKS") != "1";
}

}  // namespace thetasweep
