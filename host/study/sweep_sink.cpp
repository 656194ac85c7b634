#include "host/study/sweep_sink.hpp"

#include "host/io/finished.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::study {

SweepSink::SweepSink(Content content, io::Json record, Index first, Index end, const Output& output,
                     const Monitor& monitor)
    : content_(std::move(content)),
      record_(std::move(record)),
      first_(first),
      end_(end),
      output_(output),
      monitor_(monitor) {
  if (content_.streams()) writer_.emplace(std::move(content_.schema), output, std::move(record_), content_.recipe);
}

void SweepSink::setDevice(bool isGpu) {
  if (!hasBegun_) record()["device"] = isGpu ? "cuda" : "cpu";
}

bool SweepSink::isAlreadyWritten() {
  return !io::Journal(output_.files[0], {}, {}).exists() && io::areFinished(output_.files, record(), monitor_);
}

Index SweepSink::open() {
  const std::vector<io::PartialFile*> files = writer_ ? writer_->resumableFiles() : std::vector<io::PartialFile*>{};
  if (writer_ ? files.empty() : output_.files.empty()) return first_;
  io::Journal& journal = journal_.emplace(writer_ ? files[0]->target() : output_.files[0], record(), files);
  if (const auto checkpoint = output_.resume ? journal.resume() : std::nullopt) {
    const io::Json& counts = checkpoint->state.at("statuses");  // an earlier release may have had fewer
    for (std::size_t i = 0; i < std::min(counts.size(), tally_.counts.size()); ++i) tally_.counts.at(i) = counts[i];
    if (content_.reducer) content_.reducer->restore(checkpoint->state.at("moments"));
    note(monitor_, fmt::format("resuming after {}", counted(checkpoint->done - first_, "finished trajectory")));
    if (journal.warning) warn(monitor_, *journal.warning);
    hasBegun_ = true;
    done_ = checkpoint->done;
  } else if (journal.exists()) {
    warn(monitor_,
         output_.resume
             ? "nothing of the interrupted run is intact; starting again"
             : "starting again, over the partial file of an interrupted run; --resume would have gone on with it");
  }
  return done_;
}

void SweepSink::beginOnce() {
  if (std::exchange(hasBegun_, true)) return;
  if (journal_) journal_->start(record());
  if (writer_) write(writer_->begin(), std::nullopt);
}

engine::Commit SweepSink::digest(const engine::Rows& rows, Index firstRow) {
  reduce::Reducer* reducer = content_.reducer.get();
  return [=, this, first = rows.first, count = rows.count, isLast = rows.isLastWindow, tally = engine::Tally(rows.raw),
          partials = rows.raw.moments,
          encoded =
              reducer != nullptr ? io::TableWriter::Encoded{} : writer_->prepare(firstRow, rows.raw.packed)]() mutable {
    beginOnce();
    if (reducer != nullptr) {
      const reduce::Columns completed = reducer->merge(first, count, partials);
      if (writer_) encoded = writer_->prepare(io::blockOf(completed, firstRow));
    }
    if (isLast) tally_ += tally;
    write(encoded, isLast ? std::optional(first + count) : std::nullopt);
  };
}

// Without `done`, a trajectory is half written.
void SweepSink::write(const io::TableWriter::Encoded& encoded, std::optional<Index> done) {
  if (writer_) writer_->write(encoded);
  if (!journal_) return;
  io::Json state{{"statuses", tally_.counts}};
  if (content_.reducer) state["moments"] = content_.reducer->save();
  journal_->append(encoded.pieces, done ? std::optional(io::Checkpoint{*done, state}) : std::nullopt);
  done_ = done.value_or(done_);
}

std::string SweepSink::withAdvice(const Error& error) const {
  if (done_ == first_) return error.what();
  return fmt::format("{}; {} of {} are saved, and the same command with --resume goes on from there", error.what(),
                     done_ - first_, counted(end_ - first_, "trajectory"));
}

Table SweepSink::finish() {
  beginOnce();
  Table table = writer_ ? writer_->finish()
                        : io::writeTable(content_.reducer->finish(tally_), output_, record_, content_.drawReduced);
  if (journal_) journal_->finish();
  return table;
}

}  // namespace thetasweep::study
