// Where a sweep's results go: through any reducer to the outputs, with a journal from which a run can be resumed.
#pragma once

#include "host/io/table_writer.hpp"
#include "host/reduce/reducer.hpp"

namespace thetasweep::study {

using kernel::Index;

class SweepSink {
 public:
  // What is delivered. `schema` is that of the rows that are streamed, if any are.
  struct Content {
    io::Schema schema;
    std::unique_ptr<reduce::Reducer> reducer = {};
    std::optional<io::FigureRecipe> recipe = {};
    std::function<void(const Table&, const io::Json& record)> drawReduced = {};

    bool streams() const { return !reducer || reducer->streamed() != nullptr; }
  };

  // The run has the trajectories from `first` up to `end`. The output and the monitor must outlive this.
  SweepSink(Content content, io::Json record, Index first, Index end, const Output& output, const Monitor& monitor);

  // Null if no rows are streamed.
  const io::TableWriter* writer() const { return writer_ ? &*writer_ : nullptr; }
  const engine::Tally& tally() const { return tally_; }
  io::Json& record() { return writer_ ? writer_->record() : record_; }
  // Of the rows that stay on a GPU.
  Index storedRows() const { return storedRows_; }
  // Only with the first result is it settled which device makes them.
  void setDevice(bool isGpu);

  // So that a job script can always pass --resume.
  bool isAlreadyWritten();
  // Returns the first trajectory to run.
  Index open();
  // Any thread may digest rows, which start at this one of the output.
  engine::Commit digest(const engine::Rows& rows, Index firstRow);
  // The message of an error that ends the run, with how to go on.
  std::string withAdvice(const Error& error) const;
  // Saves all that is committed, once nothing runs any more.
  void interrupt();
  Table finish();

 private:
  void beginOnce();
  void write(const io::TableWriter::Encoded& encoded, bool endsTrajectory);
  io::StateView state() const;
  void checkpoint(const std::vector<io::Piece>& pieces);

  Content content_;
  io::Json record_;
  Index first_, end_;
  Index done_ = first_, saved_ = first_;  // the first trajectory that is not committed, and that is not in a checkpoint
  const Output& output_;
  const Monitor& monitor_;
  std::optional<io::TableWriter> writer_;
  std::optional<io::Journal> journal_;
  engine::Tally tally_;
  Index storedRows_ = 0;
  bool hasBegun_ = false;
  Stopwatch sinceCheckpoint_;
  double secondsBetweenCheckpoints_ = 0;
};

}  // namespace thetasweep::study
