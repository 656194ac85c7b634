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
  if (content_.streams()) writer_.emplace(content_.schema, output, std::move(record_), content_.recipe);
}

void SweepSink::setDevice(bool isGpu) {
  if (!hasBegun_) record()["device"] = isGpu ? "cuda" : "cpu";
}

bool SweepSink::isAlreadyWritten() {
  return !io::Journal(output_.files[0], {}, {}).exists() && io::areFinished(output_.files, record(), monitor_) &&
         output_.print.empty();
}

Index SweepSink::open() {
  const std::vector<io::PartialFile*> files = writer_ ? writer_->resumableFiles() : std::vector<io::PartialFile*>{};
  if (writer_ ? files.empty() : output_.files.empty()) return first_;
  io::Journal& journal = journal_.emplace(writer_ ? files[0]->target() : output_.files[0], record(), files);
  if (auto checkpoint = output_.resume ? journal.resume() : std::nullopt) {
    const io::Json& facts = checkpoint->state.facts;
    tally_ = engine::Tally(facts.at("statuses").get<std::vector<Index>>());
    if (writer_) writer_->resumeAfter(facts.value("rows", Index{0}));
    if (content_.reducer) content_.reducer->merge(checkpoint->state);
    note(monitor_, fmt::format("resuming after {}", counted(checkpoint->done - first_, "finished trajectory")));
    if (journal.warning) warn(monitor_, *journal.warning);
    hasBegun_ = true;
    done_ = saved_ = checkpoint->done;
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
  if (writer_) write(writer_->begin(), false);
}

engine::Commit SweepSink::digest(const engine::Rows& rows, Index firstRow) {
  reduce::Reducer* reducer = content_.reducer.get();
  // Which row comes first in an open-ended table is known only at its commit.
  const bool isOpenEnded = content_.schema.isOpenEnded;
  return [=, this, isLast = rows.isLastWindow, partial = reduce::Partial{rows.first, rows.count, rows.raw},
          encoded = reducer != nullptr ? io::TableWriter::Encoded{}
                                       : writer_->prepare(isOpenEnded ? 1 : firstRow, rows.raw.packed)]() mutable {
    beginOnce();
    if (reducer != nullptr) {
      const reduce::Columns completed = reducer->add(partial);
      if (writer_) encoded = writer_->prepare(io::blockOf(completed, firstRow));
    }
    if (isOpenEnded && writer_->writtenRows() == 0) encoded = writer_->prepare(0, partial.result.packed);
    storedRows_ += partial.result.storedRows;
    if (isLast) tally_ += engine::Tally(partial.result);
    if (isLast) done_ = partial.first + partial.count;
    write(encoded, isLast);
  };
}

void SweepSink::write(const io::TableWriter::Encoded& encoded, bool endsTrajectory) {
  if (writer_) writer_->write(encoded);
  if (!journal_) return;
  if (endsTrajectory && sinceCheckpoint_.seconds() >= secondsBetweenCheckpoints_) return checkpoint(encoded.pieces);
  if (writer_) journal_->append(encoded.pieces, std::nullopt);
}

io::StateView SweepSink::state() const {
  io::StateView state{{{"statuses", tally_.counts}}};
  if (content_.schema.isOpenEnded) state.facts["rows"] = writer_->writtenRows();
  if (content_.reducer) content_.reducer->save(state);
  return state;
}

// Arrays take long to write, so that is kept to a small part of the time.
void SweepSink::checkpoint(const std::vector<io::Piece>& pieces) {
  constexpr double kWorkPerSaving = 50;
  const Stopwatch saving;
  const io::Checkpoint<io::StateView> now{done_, state()};
  journal_->append(pieces, now);
  saved_ = done_;
  secondsBetweenCheckpoints_ = now.state.arrays.empty() ? 0 : kWorkPerSaving * saving.seconds();
  sinceCheckpoint_ = {};
}

void SweepSink::interrupt() {
  if (journal_ && saved_ < done_)
    checkpoint(std::vector<io::Piece>(writer_ ? writer_->resumableFiles().size() : 0, {0, 0}));
}

std::string SweepSink::withAdvice(const Error& error) const {
  if (saved_ == first_) return error.what();
  return fmt::format("{}; {} of {} are saved, and the same command with --resume goes on from there", error.what(),
                     saved_ - first_, counted(end_ - first_, "trajectory"));
}

Table SweepSink::finish() {
  beginOnce();
  reduce::Reducer* reducer = content_.reducer.get();
  Table table = writer_ ? writer_->finish() : reducer->finish(tally_);
  if (!writer_) {
    // A shard's file also gets what merge needs.
    std::optional<io::StateView> ofShard;
    if (record_.contains("shard")) ofShard.emplace(state()).facts["layout"] = reducer->layout;
    if (tally_.failures() > 0) record_["failed"] = tally_.failures();
    const auto draw = [&](const Table& whole) { content_.drawReduced(whole, record_); };
    table =
        io::writeTable(std::move(table), output_, record_, draw, !reducer->givesRows(), ofShard ? &*ofShard : nullptr);
  }
  if (journal_) journal_->finish();
  if (reducer != nullptr) reducer->remark(monitor_);
  return table;
}

}  // namespace thetasweep::study
