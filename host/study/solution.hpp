// One trajectory, whose rows come in windows so that memory stays flat.
#pragma once

#include "host/study/checks/samples.hpp"

namespace thetasweep::study {

class Solution {
 public:
  using Columns = std::vector<std::vector<double>>;  // those of a saved row
  using Visit = std::function<void(Columns)>;

  // Runs it once. The plan and the monitor must outlive this.
  Solution(const engine::Plan& plan, const Monitor& monitor);

  int status() const { return static_cast<int>(final_[at_.status]); }
  double endTime() const { return final_[at_.time]; }
  Index steps() const { return static_cast<Index>(final_[at_.steps]); }
  Index rejected() const { return static_cast<Index>(final_[at_.rejected]); }
  SampleRun sample() const { return {0, final_}; }
  const engine::Job& job() const { return *job_; }

  // With `reachedOnly`, listed times end where a failed trajectory does.
  Index countRows(bool reachedOnly);
  // If there are several, that runs the trajectory again: once on the CPU for its steps, and else for each window.
  // `visit` may be called on another thread.
  void forEachWindow(bool reachedOnly, const Visit& visit);

 private:
  void sizeWindows();
  void forEachSaved(bool reachedOnly, const Visit& visit);
  void saveSteps(int parts, Index windowRows);
  Index savedCount() const { return static_cast<Index>(final_[at_.savedCount]); }
  Columns run(const engine::Part& part);
  Columns takeListed(const engine::Rows& rows) const;
  Columns takeSteps(const double* saved, Index count) const;
  void addEnd(Columns& columns) const;
  void dropUnreached(Columns& columns) const;
  double timeOf(double elapsed) const;

  const engine::Plan& plan_;
  program::RowLayout at_;
  const Monitor& monitor_;
  const engine::Section* section_;
  std::shared_ptr<const engine::Executor> executor_;
  std::optional<engine::Job> job_;
  Index windows_ = 1, windowRows_ = 0, stepsPerRow_ = 1;
  Index savedRows_ = 0;  // in all windows
  std::vector<double> final_;
  Columns first_;  // the rows of the first window
};

}  // namespace thetasweep::study
