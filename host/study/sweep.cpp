#include <thetasweep/analysis.hpp>

#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/columns.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/io/finished.hpp"
#include "host/io/table_writer.hpp"
#include "host/reduce/path_statistics.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/stored/earlier_run.hpp"
#include "host/study/trajectories.hpp"
#include "host/support/fail.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

using kernel::Index;

class Sweep {
 public:
  Sweep(engine::Plan plan, const Options& options, const Output& output, const Monitor& monitor)
      : options_(options), output_(output), monitor_(monitor), plan_(std::move(plan)), schema_(sweepSchema(plan_)) {
    checkFlags();
    const auto boundary = [&](Index shard) {
      const Index points = plan_.space.size / perPoint_;
      return (points / options.shards * shard + std::min(points % options.shards, shard)) * perPoint_;
    };
    first_ = boundary(options.shard);
    end_ = boundary(options.shard + 1);
    if (output.resume) followEarlierDevice();
    const std::vector<std::string> show = chooseColumns();
    batch_ = batchOf(plan_, std::ssize(schema_.places()));
    batch_.shape.items = end_ - first_;
    batch_.mayFallBack = !beganOnGpu_;
    if (givesOneSummary()) summary_.emplace(plan_, schema_, batch_);
    if (byPoint_) schema_ = statistics_.emplace(plan_, schema_, !options.columns.empty(), batch_).schema;
    samples_ = samplesOf(plan_.space, first_, end_);
    for (const SampleRun& sample : samples_) {
      if (plan_.setup->single)
        batch_.watched.push_back(sample.trajectory);  // only the check of rounding reads their ends
    }
    if (io::wantsFigure(output)) prepareFigure({factsOf(plan_), show, output, monitor});
  }

  Table run(const Checks& checks) {
    if (!output_.files.empty() || output_.keep) record_ = recordOf("sweep", plan_, options_);
    record_["device"] = "";
    if (byPoint_) record_["by_point"] = true;
    if (options_.shards > 1) describeShard();
    if (!summary_) writer_.emplace(schema_, output_, record_, recipe_);
    if (!options_.summary) askForPackedRows(plan_, schema_.table, writer_->needed(), batch_);
    job_.emplace(executorOf(plan_, monitor_), std::move(batch_), monitor_);
    recordDevice();
    if (output_.resume && isAlreadyWritten()) {
      note(monitor_, fmt::format("{} is already complete", printable(output_.files[0].string())));
      return schema_.selection().table;
    }
    announce();

    const Index start = open();
    const Stopwatch stopwatch;
    runResumably({.first = start, .end = end_, .progressOffset = start - first_, .progressTotal = end_ - first_});
    const Cost cost{stopwatch.seconds(), std::max<Index>(end_ - start, 1), job_->usesGpu()};
    beginOnce();
    if (options_.shards > 1 && job_->metAFault())
      warn(monitor_,
           "this shard ran on the CPU, and merge joins only shards from one kind of device; run it again on a GPU if "
           "the others had one");
    job_.reset();

    Table table =
        summary_ ? io::writeTable(summary_->table(tally_), output_, record_, drawSummary_) : writer_->finish();
    if (journal_) journal_->finish();
    if (const std::string failures = tally_.describeFailures(); !failures.empty())
      warn(monitor_, failures + plan_.setup->chosen.adviceOnFailure +
                         (options_.summary || schema_.selects(columnOf(plan_.setup->row.at.status))
                              ? ""
                              : "; their rows look like any other, so add status to --columns"));
    checks.run(plan_, samples_, cost, monitor_);
    return table;
  }

 private:
  bool givesOneSummary() const { return options_.summary && !byPoint_; }
  // The rows of the output that so many trajectories complete.
  Index rowsOf(Index trajectories) const {
    return trajectories / perPoint_ * (plan_.saveAt ? plan_.saveAt->count() : 1);
  }

  void prepareFigure(plot::Request request) {
    if (!options_.summary) {
      recipe_ = plot::sweepRecipe(schema_, request);
      return;
    }
    request.facts.hasAllColumns = options_.columns.empty();
    if (byPoint_) recipe_ = plot::statisticsRecipe(schema_, request);
    if (summary_) plot::requireFigureOfSummary(summary_->table(tally_), request);
    drawSummary_ = [request](const Table& table) { plot::drawSummary(table, request); };
  }

  std::size_t columnOf(int field) const { return plan_.space.columns.size() + field; }

  // Returns those to show.
  std::vector<std::string> chooseColumns() {
    const program::RowLayout& at = plan_.setup->row.at;
    // What a summary shows are statistics, which are no columns of the rows.
    std::vector<std::string> show = engine::selectColumns(schema_, plan_, options_.columns, columnOf(0),
                                                          options_.summary ? Output{} : output_, monitor_);
    if (options_.summary) show = output_.show;
    const auto warnUnlessAny = [&](int first, int end, std::string_view flag) {
      for (int field = first; field < end; ++field) {
        if (schema_.selects(columnOf(field))) return;
      }
      if (first < end)
        warn(monitor_, fmt::format("--columns leaves out {}, which {} asks for",
                                   printable(schema_.table.columns[columnOf(first)].name), flag));
    };
    const int errors = at.observers + static_cast<int>(plan_.setup->observed.features);
    for (int field = at.observers; field < errors; ++field)
      warnUnlessAny(field, field + 1, options_.features.empty() ? "--data" : "--feature");
    if (!options_.exact.empty()) warnUnlessAny(errors, at.status, "--exact");
    return show;
  }

  void checkFlags() const {
    backend::validate(options_.compute);
    if (options_.shards < 1 || options_.shard < 0 || options_.shard >= options_.shards) {
      badInput("--shard {}/{}: I counts from 0, and must be below N", options_.shard, options_.shards);
    }
    if (const auto& section = plan_.setup->observed.section; section && section->isTheModels) {
      if (!plan_.saveAt && (options_.last || (options_.after && options_.features.empty() && !options_.steady)))
        badInput("{} needs --peaks or --section, as the model's poimap is for solve",
                 options_.last ? "--last" : "--after");
      warn(monitor_, "the model's poimap is for solve; a sweep has --section and --peaks");
    }
    const bool draws = io::wantsFigure(output_);
    if (draws && options_.shards > 1)
      badInput("a figure needs all the rows, so it does not go with --shard; merge can draw the shards of a sweep");
    if (output_.resume && output_.files.empty()) badInput("--resume goes on with an output file; name it with -o");
    if (output_.resume && !givesOneSummary() && (draws || !output_.print.empty())) {
      badInput(
          "--resume cannot redo a figure or standard output for the finished part; write only table files, and draw an "
          "NPY file with `thetasweep plot`");
    }
  }

  // With `auto`, a run goes on where it began.
  void followEarlierDevice() {
    const auto earlier = earlierRecord(output_.files[0]);
    if (options_.compute.device != "auto" || !earlier || !earlier->contains("device")) return;
    beganOnGpu_ = earlier->at("device") == "cuda";
    plan_.whyOnCpu = beganOnGpu_ ? "" : "the run began there";
  }

  void recordDevice() {
    record_["device"] = job_->usesGpu() ? "cuda" : "cpu";
    if (writer_) writer_->record()["device"] = record_["device"];
  }

  void announce() const {
    constexpr int kSlowFp64 = 16;
    if (!monitor_.note) return;
    const std::string sizes = writer_ ? writer_->sizes() : "";
    monitor_.note(fmt::format("{} of {} by {}, on {}{}", counted(end_ - first_, "trajectory"),
                              printable(plan_.problem.name), plan_.describe(), job_->devices(),
                              sizes.empty() ? "" : "; " + sizes));
    if (!plan_.setup->single && job_->fp64Slowness() >= kSlowFp64) {
      monitor_.note(fmt::format(
          "this GPU's arithmetic is {} times slower in f64; where a few digits are enough, try --precision f32",
          job_->fp64Slowness()));
    }
  }

  // A shard is a flat run of the whole sweep's rows.
  void describeShard() {
    record_["shard"] = {{"index", options_.shard},
                        {"count", options_.shards},
                        {"first_row", rowsOf(first_)},
                        {"shape", schema_.table.shape},
                        {"dimensions", schema_.table.dimensions}};
    schema_.table.shape = {rowsOf(end_ - first_)};
    schema_.table.dimensions = {"row"};
  }

  // So that a job script can always pass --resume.
  bool isAlreadyWritten() {
    return !io::Journal(output_.files[0], {}, {}).exists() &&
           io::areFinished(output_.files, writer_ ? writer_->record() : record_, monitor_);
  }

  // Returns the first trajectory to run.
  Index open() {
    const std::vector<io::PartialFile*> files = writer_ ? writer_->resumableFiles() : std::vector<io::PartialFile*>{};
    if (writer_ ? !files.empty() : !output_.files.empty()) {
      journal_.emplace(writer_ ? files[0]->target() : output_.files[0], writer_ ? writer_->record() : record_, files);
    }
    if (const auto checkpoint = journal_ && output_.resume ? journal_->resume() : std::nullopt) {
      const io::Json& counts = checkpoint->state.at("statuses");  // an earlier release may have had fewer
      for (std::size_t i = 0; i < std::min(counts.size(), tally_.counts.size()); ++i) tally_.counts.at(i) = counts[i];
      if (summary_) summary_->restore(checkpoint->state.at("moments"));
      if (statistics_) statistics_->restore(checkpoint->state.at("moments"));
      note(monitor_, fmt::format("resuming after {}", counted(checkpoint->done - first_, "finished trajectory")));
      if (journal_->warning) warn(monitor_, *journal_->warning);
      hasBegun_ = true;
      return done_ = checkpoint->done;
    }
    if (journal_ && journal_->exists()) {
      warn(monitor_,
           output_.resume
               ? "nothing of the interrupted run is intact; starting again"
               : "starting again, over the partial file of an interrupted run; --resume would have gone on with it");
    }
    return done_ = first_;
  }

  // Only with the first result is it settled which device makes them.
  void beginOnce() {
    if (std::exchange(hasBegun_, true)) return;
    recordDevice();
    if (journal_) journal_->start(writer_ ? writer_->record() : record_);
    if (writer_) write(writer_->begin(), false);
  }

  void runResumably(const engine::Part& part) {
    const auto advice = [&](const Error& error) {
      if (!journal_ || done_ == first_) return std::string(error.what());
      return fmt::format("{}; {} of {} are saved, and the same command with --resume goes on from there", error.what(),
                         done_ - first_, counted(end_ - first_, "trajectory"));
    };
    try {
      job_->run([&](const engine::Rows& rows) { return digest(rows); }, part);
    } catch (const Interrupted& error) {
      throw Interrupted(advice(error));
    } catch (const RunError& error) {
      throw RunError(advice(error));
    }
  }

  void write(const io::TableWriter::Encoded& encoded, bool endsTrajectories, Index done = 0) {
    if (writer_) writer_->write(encoded);
    if (!journal_) return;
    io::Json state{{"statuses", tally_.counts}};
    if (summary_) state["moments"] = summary_->save();
    if (statistics_) state["moments"] = statistics_->save();
    journal_->append(encoded.pieces, endsTrajectories ? std::optional(io::Checkpoint{done, state}) : std::nullopt);
    if (endsTrajectories) done_ = done;
  }

  engine::Commit digest(const engine::Rows& rows) {
    keepEnds(samples_, rows);
    const Index firstRow = rowsOf(rows.first - first_) + (rows.window ? rows.window->first : 0);
    return [this, firstRow, last = rows.isLastWindow, first = rows.first, done = rows.first + rows.count,
            tally = engine::Tally(rows.raw), moments = rows.raw.moments,
            encoded =
                options_.summary ? io::TableWriter::Encoded{} : writer_->prepare(firstRow, rows.raw.packed)]() mutable {
      beginOnce();
      if (summary_) summary_->add(moments);
      if (statistics_)
        encoded = writer_->prepare(io::blockOf(statistics_->add(first, done - first, moments), firstRow));
      if (last) tally_ += tally;
      write(encoded, last, done);
    };
  }

  const Options& options_;
  const Output& output_;
  const Monitor& monitor_;
  engine::Plan plan_;
  bool byPoint_ = wantsPathStatistics(plan_, options_);
  Index perPoint_ = byPoint_ ? plan_.space.paths() : 1;  // of the trajectories that make a row

  io::Schema schema_;
  Index first_ = 0, end_ = 0, done_ = 0;
  bool beganOnGpu_ = false, hasBegun_ = false;
  engine::Batch batch_;
  std::optional<engine::Job> job_;
  std::optional<engine::Summary> summary_;
  std::optional<engine::PathStatistics> statistics_;
  std::optional<io::FigureRecipe> recipe_;
  std::function<void(const Table&)> drawSummary_;
  io::Json record_;
  std::optional<io::TableWriter> writer_;
  std::optional<io::Journal> journal_;
  engine::Tally tally_;
  std::vector<SampleRun> samples_;
};

}  // namespace

Table sweep(SharedSetup setup, const Options& options, const Checks& checks, const Output& output,
            const Monitor& monitor) {
  engine::validate(output, monitor, options);
  engine::Plan plan(std::move(setup), options, monitor);
  // The rows of an earlier run are on disk only.
  const bool readsBack = output.resume && output.keep && (!options.summary || wantsPathStatistics(plan, options));
  if (readsBack && (output.files.empty() || io::formatOf(output.files[0]) != "npy")) {
    badInput("a resumed sweep returns its rows from its first file, so that must be .npy; or do not keep them");
  }
  Output streamed = output;
  streamed.keep = output.keep && !readsBack;
  Table table = Sweep(std::move(plan), options, streamed, monitor).run(checks);
  return readsBack ? load(output.files[0]) : std::move(table);
}

}  // namespace study

Table sweep(const Model& model, const Options& options, const Output& output, const Monitor& monitor) {
  const Options chosen = study::withMethodOfEarlierRelease(options, model, output);
  return study::sweep(std::make_shared<const engine::Setup>(model, chosen, monitor), chosen, {chosen.check}, output,
                      monitor);
}

std::string kernelSource(const Model& model, const Options& options) {
  const engine::Plan plan(std::make_shared<const engine::Setup>(model, options, Monitor{}), options, {});
  return backend::fullSource(plan.setup->programOf(plan.variant()), options.compute);
}

}  // namespace thetasweep
