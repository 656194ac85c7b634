#pragma once

#include "host/io/record.hpp"
#include "host/study/stability/layers.hpp"

namespace thetasweep::study {

// As writeReport() takes them.
struct MethodFacts {
  io::Json facts;
  io::Json readable = io::Json::object();
};

MethodFacts factsOf(const Layer& layer);

}  // namespace thetasweep::study
