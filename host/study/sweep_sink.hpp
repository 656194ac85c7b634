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
    std::function<void(const Table&)> drawReduced = {};
    std::vector<std::string> shownReduced = {};

    bool streams() const { return !reducer || reducer->streamed() != nullptr; }
  };

  // The run has the trajectories from `first` up to `end`. The output and the monitor must outlive this.
  SweepSink(Content content, io::Json record, Index first, Index end, const Output& output, const Monitor& monitor);

  // Null if no rows are streamed.
  const io::TableWriter* writer() const { return writer_ ? &*writer_ : nullptr; }
  const engine::Tally& tally() const { return tally_; }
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
  Table finish();

 private:
  io::Json& record() { return writer_ ? writer_->record() : record_; }
  void beginOnce();
  void write(const io::TableWriter::Encoded& encoded, std::optional<Index> done);

  Content content_;
  io::Json record_;
  Index first_, end_, done_ = first_;
  const Output& output_;
  const Monitor& monitor_;
  std::optional<io::TableWriter> writer_;
  std::optional<io::Journal> journal_;
  engine::Tally tally_;
  bool hasBegun_ = false;
};

}  // namespace thetasweep::study
