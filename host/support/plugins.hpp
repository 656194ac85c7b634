// CUDA, MPI and libSBML are in plug-ins beside the library, so that it runs where their libraries are missing.
#pragma once

#include <string>
#include <string_view>

namespace thetasweep {

// `name` is "cuda", "mpi" or "sbml". Another build of one has a suffix, as in "cuda-12", and the same entry point.
bool hasPlugin(std::string_view name);

// Its entry point, thetasweep_open_NAME; or null, with the reason in `whyNot`. It stays loaded. `flags` go to dlopen.
void* openPlugin(std::string_view name, int flags, std::string& whyNot);

}  // namespace thetasweep
