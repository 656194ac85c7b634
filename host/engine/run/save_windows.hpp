// The saved times in windows that bound a chunk's memory. A trajectory is run once per window.
#pragma once

#include <algorithm>
#include <memory>

#include "host/backend/batch.hpp"
#include "host/engine/options/values.hpp"

namespace thetasweep::engine {

class SaveWindows {
 public:
  // `times` must outlive this. `ends` bound those of the trajectories. `columns` is the width of a saved row, on the
  // device or in what the caller makes of it.
  SaveWindows(const Values& times, double t0, std::array<double, 2> ends, Index columns);

  using Window = backend::ListedTimes;

  // In one window.
  static Index mostTimes(Index columns) { return std::max<Index>((Index{1} << 20) / columns, 1); }

  Index count() const { return (times_->count() + size_ - 1) / size_; }
  // The times in each but the last.
  Index size() const { return size_; }
  std::shared_ptr<const Window> operator[](Index number) const { return only_ ? only_ : make(number); }

 private:
  std::shared_ptr<const Window> make(Index number) const;

  const Values* times_;
  double t0_;
  std::array<double, 2> ends_;
  Index size_;
  std::shared_ptr<const Window> only_;
};

}  // namespace thetasweep::engine
