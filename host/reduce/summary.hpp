// --summary: statistics that come out the same however the ensemble was cut into chunks.
#pragma once

#include "host/engine/plan/ensemble.hpp"
#include "host/engine/run/tally.hpp"
#include "host/io/encoder.hpp"

namespace thetasweep::engine {

// The count, min, max, mean and the sample's standard deviation.
std::array<Column, 5> columnsOfStatistics();
std::array<double, 5> statisticsOf(const backend::Moments& moments);

// Null without saved times. Throws InputError if there are too many.
std::shared_ptr<const SaveWindows::Window> onlyWindowOf(const Plan& plan, const Batch& batch);
// Where a column of sweepSchema() lies in the kernel's rows: in one place, or in one for each saved time.
std::vector<Index> sourcesOfColumn(const Plan& plan, std::size_t column, const SaveWindows::Window* window);

io::Json savedMoments(const std::vector<backend::Moments>& moments);
void restoreMoments(const io::Json& saved, std::vector<backend::Moments>& moments);

class Summary {
 public:
  // Adds to the batch what the back ends must reduce.
  Summary(const Plan& plan, const io::Schema& schema, Batch& batch);

  void add(const std::vector<backend::Moments>& moments);
  Table table(const Tally& tally) const;

  io::Json save() const { return savedMoments(moments_); }
  void restore(const io::Json& saved) { restoreMoments(saved, moments_); }

 private:
  std::vector<std::string> names_;
  std::vector<double> times_;  // empty without saved times
  std::vector<backend::Moments> moments_;
};

}  // namespace thetasweep::engine
