#pragma once

#include <stdexcept>

#define THETASWEEP_API __attribute__((visibility("default")))

namespace thetasweep {

// The base of all that the library throws. Messages give the cause, the place and the remedy.
class THETASWEEP_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A model, an option or an input file is wrong.
class THETASWEEP_API InputError : public Error {
 public:
  using Error::Error;
};

// The input is fine but the run failed: a device, the compiler, the disk, or the trajectory of solve().
class THETASWEEP_API RunError : public Error {
 public:
  using Error::Error;
};

// Monitor::progress asked to stop.
class THETASWEEP_API Interrupted : public Error {
 public:
  using Error::Error;
};

}  // namespace thetasweep
