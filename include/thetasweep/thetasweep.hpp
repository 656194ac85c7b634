// thetasweep: ensembles of ordinary and delay differential equations, on GPUs and SIMD CPUs.
//
//   using namespace thetasweep;
//   Options options;
//   options.axes = {Axis::vary("k1", "0.01:0.1:1000"), Axis::theta("0.5:1:11")};
//   const Table rows = sweep(Model::fromFile("robertson.ode"), options);
#pragma once

#include <thetasweep/analysis.hpp>
#include <thetasweep/builder.hpp>
#include <thetasweep/ensemble.hpp>
#include <thetasweep/error.hpp>
#include <thetasweep/fit.hpp>
#include <thetasweep/model.hpp>
#include <thetasweep/output.hpp>
#include <thetasweep/solver.hpp>
#include <thetasweep/system.hpp>
#include <thetasweep/table.hpp>
