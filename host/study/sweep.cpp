#include <thetasweep/analysis.hpp>

#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/columns.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/stored/earlier_run.hpp"
#include "host/study/sweep_sink.hpp"
#include "host/study/trajectories.hpp"
#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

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
    show_ = chooseColumns();
  }

  Table run(const Checks& checks) {
    engine::Batch batch = batchOf(plan_, std::ssize(schema_.places()));
    batch.shape.items = end_ - first_;
    batch.mayFallBack = !beganOnGpu_;
    std::vector<SampleRun> samples = samplesOf(plan_.space, first_, end_);
    for (const SampleRun& sample : samples) {
      // Their ends tell of rounding, and of the work of adaptive steps.
      if (plan_.setup->single || (plan_.adaptive && checks.repeats.value_or(true)))
        batch.watched.push_back(sample.trajectory);
    }
    SweepSink::Content content = contentOf(batch);
    Delivery delivery = Delivery::of(schema_, output_, content.recipe ? content.recipe->shown : content.shownReduced);
    delivery.hasRows = delivery.hasRows && !options_.summary;
    io::Json record = recordOfRun(content.schema.table);
    const Table noRows = output_.resume ? content.schema.selection().table : Table{};
    SweepSink sink(std::move(content), std::move(record), first_, end_, output_, monitor_);
    if (!options_.summary) askForPackedRows(plan_, schema_.table, sink.writer()->needed(), batch);
    if (!integrate(std::move(batch), sink, samples, delivery)) return noRows;

    Table table = sink.finish();
    if (const std::string failures = sink.tally().describeFailures(); !failures.empty())
      warn(monitor_, failures + plan_.setup->chosen.adviceOnFailure +
                         (options_.summary || schema_.selects(columnOf(plan_.setup->row.at.status))
                              ? ""
                              : "; their rows look like any other, so add status to --columns"));
    checks.run(plan_, samples, delivery, monitor_);
    return table;
  }

 private:
  // False if an earlier run has left nothing to do.
  bool integrate(engine::Batch batch, SweepSink& sink, std::vector<SampleRun>& samples, Delivery& delivery) const {
    engine::Job job(executorOf(plan_, monitor_), std::move(batch), monitor_);
    sink.setDevice(job.usesGpu());
    if (output_.resume && sink.isAlreadyWritten()) {
      note(monitor_, fmt::format("{} is already complete", printable(output_.files[0].string())));
      return false;
    }
    announce(job, sink.writer());
    const Index start = sink.open();
    const auto digest = [&](const engine::Rows& rows) -> engine::Commit {
      keepEnds(samples, rows);
      return [&, commit = sink.digest(rows, rowsOf(rows.first - first_) + (rows.window ? rows.window->first : 0))] {
        sink.setDevice(job.usesGpu());
        commit();
      };
    };
    try {
      job.run(digest, {.first = start, .end = end_, .progressOffset = start - first_, .progressTotal = end_ - first_});
    } catch (const Interrupted& error) {
      throw Interrupted(sink.withAdvice(error));
    } catch (const RunError& error) {
      throw RunError(sink.withAdvice(error));
    }
    if (options_.shards > 1 && job.metAFault())
      warn(monitor_,
           "this shard ran on the CPU, and merge joins only shards from one kind of device; run it again on a GPU if "
           "the others had one");
    delivery.trajectories = end_ - first_;
    delivery.onGpu = job.usesGpu();
    return true;
  }

  // The rows of the output that so many trajectories complete.
  Index rowsOf(Index trajectories) const {
    return trajectories / perPoint_ * (plan_.saveAt ? plan_.saveAt->count() : 1);
  }

  SweepSink::Content contentOf(engine::Batch& batch) const {
    SweepSink::Content content{schema_};
    if (options_.summary) {
      content.reducer = byPoint_ ? reduce::pathStatistics(plan_, schema_, !options_.columns.empty(), batch)
                                 : reduce::summary(plan_, schema_, batch);
      if (content.streams()) content.schema = *content.reducer->streamed();
    }
    if (!io::wantsFigure(output_)) return content;
    plot::Request request{factsOf(plan_), show_, output_, monitor_};
    if (options_.summary) request.facts.hasAllColumns = options_.columns.empty();
    if (content.streams()) {
      content.recipe = byPoint_ ? plot::statisticsRecipe(content.schema, request) : plot::sweepRecipe(schema_, request);
    } else {
      content.shownReduced = plot::shownOfSummary(content.reducer->finish({}), request);
      content.drawReduced = [request](const Table& table) { plot::drawSummary(table, request); };
    }
    return content;
  }

  // A shard is a flat run of the whole sweep's rows, so that changes the table's shape.
  io::Json recordOfRun(Table& table) const {
    io::Json record = !output_.files.empty() || output_.keep ? recordOf("sweep", plan_, options_) : io::Json();
    record["device"] = "";
    if (byPoint_) record["by_point"] = true;
    if (options_.shards == 1) return record;
    record["shard"] = {{"index", options_.shard},
                       {"count", options_.shards},
                       {"first_row", rowsOf(first_)},
                       {"shape", table.shape},
                       {"dimensions", table.dimensions}};
    table.shape = {rowsOf(end_ - first_)};
    table.dimensions = {"row"};
    return record;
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
    if (draws && plan_.section() != nullptr && plan_.section()->isBesideTimes())
      badInput("a sweep's figure shows the rows of --save-at, or those of --peaks or --section; leave one out");
    if (draws && options_.shards > 1)
      badInput("a figure needs all the rows, so it does not go with --shard; merge can draw the shards of a sweep");
    if (output_.resume && output_.files.empty()) badInput("--resume goes on with an output file; name it with -o");
    if (output_.resume && (!options_.summary || byPoint_) && (draws || !output_.print.empty())) {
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

  void announce(const engine::Job& job, const io::TableWriter* writer) const {
    constexpr int kSlowFp64 = 16;
    if (!monitor_.note) return;
    const std::string sizes = writer != nullptr ? writer->sizes() : "";
    monitor_.note(fmt::format("{} of {} by {}, on {}{}", counted(end_ - first_, "trajectory"),
                              printable(plan_.problem.name), plan_.describe(), job.devices(),
                              sizes.empty() ? "" : "; " + sizes));
    if (!plan_.setup->single && job.fp64Slowness() >= kSlowFp64) {
      monitor_.note(fmt::format(
          "this GPU's arithmetic is {} times slower in f64; where a few digits are enough, try --precision f32",
          job.fp64Slowness()));
    }
  }

  const Options& options_;
  const Output& output_;
  const Monitor& monitor_;
  engine::Plan plan_;
  bool byPoint_ = reduce::isByPoint(plan_, options_);
  Index perPoint_ = byPoint_ ? plan_.space.paths() : 1;  // of the trajectories that make a row

  io::Schema schema_;
  std::vector<std::string> show_;
  Index first_ = 0, end_ = 0;
  bool beganOnGpu_ = false;
};

}  // namespace

Table sweep(SharedSetup setup, const Options& options, const Checks& checks, const Output& output,
            const Monitor& monitor) {
  engine::validate(output, monitor, options);
  engine::Plan plan(std::move(setup), options, monitor);
  // The rows of an earlier run are on disk only.
  const bool readsBack = output.resume && output.keep && (!options.summary || reduce::isByPoint(plan, options));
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
