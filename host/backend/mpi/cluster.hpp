// Under MPI, rank 0 runs the study and the other ranks serve as its workers.
#pragma once

#include "host/backend/backend.hpp"

namespace thetasweep::backend::mpi {

// Whether the MPI plug-in is installed beside the library.
bool isBuilt();

// This process's teams and, while there is a Cluster, one for each other rank.
std::vector<Team> openEverywhere(const Job& job, const Compute& compute, const Monitor& monitor);

}  // namespace thetasweep::backend::mpi
