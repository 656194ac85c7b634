// What a generated model says of its delays.
#pragma once

#include "host/problem/problem.hpp"
#include "host/program/function_writer.hpp"

namespace thetasweep::program {

class DelayCode {
 public:
  // `graph` is a copy of the problem's. Both must outlive this.
  DelayCode(const problem::Problem& problem, Graph& graph, bool adaptive);

  // Of the lags and the history, as steps see them.
  std::vector<Id*> placesOfFormulas();
  // Given the formulas in those places: the lags, and each history while it is read. It need have no value after that.
  std::vector<Id> wherePulsesMatter(std::span<const Id> formulas) const;

  std::string members(FunctionWriter& writer) const;

 private:
  const problem::Problem& problem_;
  Graph& graph_;
  bool adaptive_;
  std::vector<Id> lags_;
  // At fixed steps, for each delayed state at time t. At adaptive ones, for each delay at t - lag.
  std::vector<Id> histories_, slopes_;
};

}  // namespace thetasweep::program
