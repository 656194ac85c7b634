#include <thetasweep/analysis.hpp>

#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/study/attractors.hpp"
#include "host/study/device_rows.hpp"
#include "host/study/following.hpp"
#include "host/study/method_list.hpp"
#include "host/study/run_facts.hpp"
#include "host/study/size_sweep.hpp"
#include "host/study/stored/earlier_run.hpp"
#include "host/study/sweep_figure.hpp"
#include "host/study/sweep_sink.hpp"
#include "host/study/trajectories.hpp"
#include "host/support/fail.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

class Sweep {
 public:
  // There is a plan for each method, and the first speaks for all in what they share. With targets, even none, the rows
  // stay on the plan's GPU.
  Sweep(std::deque<engine::Plan> plans, const Options& options, const Output& output,
        const std::vector<DeviceTarget>* targets, const Monitor& monitor)
      : options_(options), output_(output), targets_(targets), monitor_(monitor), plans_(std::move(plans)) {
    checkFlags();
    const auto boundary = [&](Index shard) {
      const Index points = plan_.space.size / perPoint_;
      return (points / options.shards * shard + std::min(points % options.shards, shard)) * perPoint_;
    };
    first_ = boundary(options.shard);
    end_ = boundary(options.shard + 1);
    if (output.resume) followEarlierDevice();
    if (!options.follow.empty()) followAxis(plan_, options, monitor);
    if (wantsAttractors(plan_, options, output)) attractors_ = addAttractors(plan_, options, monitor);
  }

  // Nothing if an earlier run has left nothing to do, and its rows are wanted.
  std::optional<Table> run(const Checks& checks) {
    engine::Batch batch = batchOf(plan_, plan_.outputColumns);
    batch.shape.items = end_ - first_;
    batch.mayFallBack = !beganOnGpu_;
    std::vector<SampleRun> samples;
    for (std::size_t m = 0; m < plans_.size(); ++m) {
      const auto [from, to] = partOf(m, first_);
      std::ranges::move(samplesOf(plan_.space, from, to), std::back_inserter(samples));
    }
    // Their ends tell of rounding, and of the work of adaptive steps.
    if (plan_.setup->single || (std::ranges::any_of(plans_, &engine::Plan::adaptive) && checks.repeats.value_or(true)))
      std::ranges::transform(samples, std::back_inserter(batch.watched), &SampleRun::trajectory);
    engine::SweepRows rows(plan_, options_, batch);
    const std::vector<std::string> show = chooseColumns(rows);
    SweepSink::Content content = contentOf(rows, batch);
    std::optional<DeviceRows> onDevice;
    if (targets_ != nullptr) {
      onDevice.emplace(*targets_, rows, rowsOf(end_ - first_), plan_.gpu, batch);
      batch.shape.prefersOneChunk = plan_.isBriefOnGpu;
    }
    rows.warnOfUnused(options_, monitor_);
    io::Json record = recordOfRun(content.schema);
    if (io::wantsFigure(output_)) addFigure(content, record, show);
    Delivery delivery = deliveryOf(rows, content);
    const Table noRows = output_.resume ? content.schema.selection().table : Table{};
    SweepSink sink(std::move(content), std::move(record), first_, end_, output_, monitor_);
    const bool reachesHost = !onDevice || !output_.files.empty() || !output_.print.empty();
    if (reducerFlag_.empty() && reachesHost) rows.pack(sink.writer()->needed());
    if (!integrate(std::move(batch), sink, samples, delivery))
      return output_.keep ? std::nullopt : std::optional(noRows);

    Table table = sink.finish();
    if (onDevice) {
      table.columns = std::move(*onDevice).finish(sink.storedRows());
      if (!options_.where.empty()) table.shape = {sink.storedRows()};
      table.origin = std::make_shared<const Origin>(Origin{sink.record()});
    }
    if (const std::string failures = sink.tally().describeFailures(); !failures.empty())
      warn(monitor_, failures + plan_.setup->chosen.adviceOnFailure + fateOfFailures(rows));
    for (std::size_t m = 0; m < plans_.size(); ++m) {
      std::vector<SampleRun> own = samples;
      std::erase_if(own,
                    [&](const SampleRun& sample) { return sample.trajectory / perMethod() != static_cast<Index>(m); });
      if (!own.empty()) checks.run(plans_[m], own, delivery, monitor_);
    }
    return table;
  }

 private:
  Index perMethod() const { return plan_.space.size / std::ssize(plans_); }

  // The trajectories of this method, from `start` on.
  std::pair<Index, Index> partOf(std::size_t method, Index start) const {
    const Index own = static_cast<Index>(method) * perMethod();
    return {std::clamp(own, start, end_), std::clamp(own + perMethod(), start, end_)};
  }

  // All run on the kind of device that the first has had.
  void goOnWith(engine::Plan& plan, engine::Batch batch, std::optional<engine::Job>& job) const {
    plan.whyOnCpu = job->usesGpu() ? "" : plan_.whyOnCpu.empty() ? "the run began there" : plan_.whyOnCpu;
    plan.isSmallJob = plan.isSmallJob && !job->usesGpu();
    plan.gpu = plan_.gpu;
    batch.mayFallBack = false;
    job.emplace(executorOf(plan, monitor_), withMethodOf(plan, std::move(batch)), monitor_);
  }

  // False if an earlier run has left nothing to do.
  bool integrate(engine::Batch batch, SweepSink& sink, std::vector<SampleRun>& samples, Delivery& delivery) {
    const engine::Batch ofOthers = plans_.size() > 1 ? batch : engine::Batch{};
    std::optional<engine::Job> job(std::in_place, executorOf(plan_, monitor_), std::move(batch), monitor_);
    sink.setDevice(job->usesGpu());
    if (output_.resume && sink.isAlreadyWritten()) {
      note(monitor_, fmt::format("{} is already complete", printable(output_.files[0].string())));
      return false;
    }
    announce(*job, sink.writer());
    const Index start = sink.open();
    const auto digest = [&](const engine::Rows& rows) -> engine::Commit {
      keepEnds(samples, rows);
      return [&, commit = sink.digest(rows, rowsOf(rows.first - first_) + (rows.window ? rows.window->first : 0))] {
        sink.setDevice(job->usesGpu());
        commit();
      };
    };
    try {
      for (std::size_t m = 0; m < plans_.size(); ++m) {
        const auto [from, to] = partOf(m, start);
        if (from == to && plans_.size() > 1) continue;
        if (m > 0) goOnWith(plans_[m], ofOthers, job);
        job->run(digest, {.first = from, .end = to, .progressOffset = from - first_, .progressTotal = end_ - first_});
      }
    } catch (const Interrupted& error) {
      sink.interrupt();
      throw Interrupted(sink.withAdvice(error));
    } catch (const RunError& error) {
      throw RunError(sink.withAdvice(error));
    }
    if (options_.shards > 1 && job->metAFault())
      warn(monitor_,
           "this shard ran on the CPU, and merge joins only shards from one kind of device; run it again on a GPU if "
           "the others had one");
    delivery.trajectories = end_ - first_;
    delivery.onGpu = job->usesGpu();
    return true;
  }

  // The rows of the output that so many trajectories complete.
  Index rowsOf(Index trajectories) const { return trajectories / perPoint_ * rowsPerPoint_; }

  SweepSink::Content contentOf(engine::SweepRows& rows, engine::Batch& batch) {
    SweepSink::Content content{rows.schema, reduce::makeReducer({plan_, options_, rows, batch})};
    if (content.reducer && content.streams()) content.schema = *content.reducer->streamed();
    io::Schema& schema = content.schema;
    rowsPerPoint_ = schema.rows() / (plan_.space.size / perPoint_);
    if (content.reducer || options_.where.empty()) return content;
    schema.table.shape = {schema.rows()};
    schema.table.dimensions = {columnNamesOf(plan_).ours("row")};
    schema.isOpenEnded = true;
    return content;
  }

  // A mistake in the figure's flags must not wait for the end of the run, so a reducer shows its table while it is
  // empty.
  void addFigure(SweepSink::Content& content, const io::Json& record, const std::vector<std::string>& show) const {
    plot::Request request{factsOf(plans_), show, output_, monitor_};
    if (content.reducer) request.facts.hasAllColumns = options_.columns.empty();
    for (const Axis& axis : options_.axes) {
      if (axis.kind == Axis::Kind::variable) request.facts.varied.push_back(axis.name);
    }
    content.recipe =
        recipeOfSweep(content.streams() ? content.schema : io::Schema{content.reducer->finish({})}, record, request);
    content.drawReduced = [request](const Table& whole, const io::Json& final) {
      recipeOfSweep({whole}, final, request).draw(whole);
    };
  }

  Delivery deliveryOf(const engine::SweepRows& rows, const SweepSink::Content& content) const {
    Delivery delivery =
        Delivery::of(rows.schema, output_, content.recipe ? content.recipe->shown : std::vector<std::string>{});
    if (!options_.histogram.empty()) delivery.columns.clear();
    for (const std::size_t column : rows.thoseRead()) delivery.columns.push_back(rows.columns()[column].name);
    delivery.hasRows = delivery.hasRows && (!content.reducer || content.reducer->givesRows());
    return delivery;
  }

  // It follows the count of the failures.
  std::string fateOfFailures(const engine::SweepRows& rows) const {
    if (!reducerFlag_.empty()) return options_.summary ? "" : fmt::format("; {} leaves them out", reducerFlag_);
    const std::size_t status = columnOf(plan_.setup->row.at.status);
    if (targets_ != nullptr && !targets_->empty() && !rows.thoseRead().contains(status))
      return "; their rows look like any other, so ask for their status too";
    if (!rows.schema.selects(status)) return "; their rows look like any other, so add status to --columns";
    return options_.where.empty() ? "" : "; --where takes their rows like any other, with their last good values";
  }

  // A shard is a flat run of the whole sweep's rows, so that changes the table's shape.
  io::Json recordOfRun(io::Schema& schema) const {
    io::Json record =
        !output_.files.empty() || output_.keep || targets_ != nullptr ? recordOf("sweep", plan_, options_) : io::Json();
    record["device"] = "";
    if (byPoint_) record["by_point"] = true;
    if (attractors_) record["attractors"] = *attractors_;
    if (options_.shards == 1) return record;
    Table& table = schema.table;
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

  // Returns those to show. What most reducers show are no columns of the rows.
  std::vector<std::string> chooseColumns(engine::SweepRows& rows) const {
    const bool showsRows = reducerFlag_.empty() || !options_.best.empty();
    const std::vector<std::string> show = engine::selectColumns(rows.schema, plan_, options_.columns, columnOf(0),
                                                                showsRows ? output_ : Output{}, monitor_);
    return showsRows ? show : output_.show;
  }

  void checkFlags() const {
    backend::validate(options_.compute);
    if (options_.shards < 1 || options_.shard < 0 || options_.shard >= options_.shards) {
      badInput("--shard {}/{}: I counts from 0, and must be below N", options_.shard, options_.shards);
    }
    refuse({plans_.size() > 1, "a list of methods"}, {targets_ != nullptr, "keeping the rows on the device"},
           "each method is a job of its own; make a run for each");
    for (const engine::Plan& plan : plans_) {
      if (!std::ranges::equal(plan.space.columns, plan_.space.columns, {}, &engine::AxisColumn::name,
                              &engine::AxisColumn::name))
        badInput("{} and {} take different columns of --params; make a run for each", plan_.method.name,
                 plan.method.name);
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
    if (output_.resume && (reducerFlag_.empty() || byPoint_) && (draws || !output_.print.empty())) {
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
    if (beganOnGpu_)
      plan_.whyOnCpu = {};
    else
      plan_.keepOnCpu("the run began there");
  }

  void announce(const engine::Job& job, const io::TableWriter* writer) const {
    constexpr int kSlowFp64 = 16;
    if (!monitor_.note) return;
    const std::string sizes = writer != nullptr ? writer->sizes() : "";
    std::string methods;
    for (const engine::Plan& plan : plans_) methods += (methods.empty() ? "" : "; and by ") + plan.describe();
    monitor_.note(fmt::format("{} of {} by {}, on {}{}", counted(end_ - first_, "trajectory"),
                              printable(plan_.problem.name), methods, job.devices(),
                              sizes.empty() ? "" : "; " + sizes));
    if (!plan_.setup->single && job.fp64Slowness() >= kSlowFp64) {
      monitor_.note(fmt::format(
          "this GPU's arithmetic is {} times slower in f64; where a few digits are enough, try --precision f32",
          job.fp64Slowness()));
    }
  }

  const Options& options_;
  const Output& output_;
  const std::vector<DeviceTarget>* targets_;
  const Monitor& monitor_;
  std::deque<engine::Plan> plans_;
  engine::Plan& plan_ = plans_.front();
  bool byPoint_ = reduce::isByPoint(plan_, options_);
  std::string_view reducerFlag_ = reduce::flagOfReducer(options_);
  // So many trajectories make so many rows, and no shard parts them.
  Index perPoint_ = reduce::unitOfShards(plan_, options_), rowsPerPoint_ = 1;
  Index first_ = 0, end_ = 0;
  bool beganOnGpu_ = false;
  std::optional<std::vector<std::string>> attractors_;
};

Table sweepEach(const std::vector<SharedSetup>& setups, const Options& options, const Checks& checks,
                const Output& output, const Monitor& monitor, const Table* weights = nullptr) {
  Output streamed = output;
  streamed.keepOnDevice = false;
  streamed.into.clear();
  engine::validate(streamed, monitor, options);
  const Monitor once = withoutRepeats(monitor);
  std::deque<engine::Plan> plans;
  for (const SharedSetup& setup : setups) plans.emplace_back(setup, options, once);
  engine::Plan& plan = plans.front();
  // The rows of an earlier run are on disk only.
  const bool readsBack =
      output.resume && output.keep && (reduce::flagOfReducer(options).empty() || reduce::isByPoint(plan, options));
  if (readsBack && (output.files.empty() || io::formatOf(output.files[0]) != "npy")) {
    badInput("a resumed sweep returns its rows from its first file, so that must be .npy; or do not keep them");
  }
  const bool staysOnDevice = takeGpuForRows(plan, options, output);
  if (weights != nullptr) plan.weigh(*weights);
  streamed.keep = output.keep && !readsBack && !staysOnDevice;
  std::optional<Table> table =
      Sweep(std::move(plans), options, streamed, staysOnDevice ? &output.into : nullptr, monitor).run(checks);
  return readsBack || !table ? load(output.files[0]) : std::move(*table);
}

}  // namespace

Table sweep(SharedSetup setup, const Options& options, const Checks& checks, const Output& output,
            const Monitor& monitor, const Table* weights) {
  return sweepEach({std::move(setup)}, options, checks, output, monitor, weights);
}

}  // namespace study

Table sweep(const Model& model, const Options& options, const Output& output, const Monitor& monitor) {
  const auto ofOneSize = [&](const Options& given, const Output& own, const Monitor& watching) {
    const Options chosen = study::withMethodOfEarlierRelease(given, model, own);
    const Monitor once = withoutRepeats(watching);
    std::vector<study::SharedSetup> setups;
    for (const Options& ofMethod : study::optionsByMethod(chosen))
      setups.push_back(std::make_shared<const engine::Setup>(model, ofMethod, once));
    return study::sweepEach(setups, chosen, {chosen.check}, own, watching);
  };
  return study::sweepEachSize(model, options, output, monitor, ofOneSize);
}

std::string kernelSource(const Model& model, const Options& options) {
  const engine::Plan plan(std::make_shared<const engine::Setup>(model, options, Monitor{}), options, {});
  return backend::fullSource(plan.setup->programOf(plan.variant()), options.compute);
}

}  // namespace thetasweep
