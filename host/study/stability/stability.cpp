#include "host/methods/stability.hpp"

#include <algorithm>
#include <deque>
#include <mutex>
#include <numbers>

#include "host/engine/options/options.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/engine/plan/run_record.hpp"
#include "host/io/bare_png.hpp"
#include "host/io/npy.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/plot/publish.hpp"
#include "host/study/reports/spectrum.hpp"
#include "host/study/stability/normal_rule.hpp"
#include "host/study/stability/raster.hpp"
#include "host/support/fail.hpp"
#include "host/support/large_arrays.hpp"
#include "host/support/limits.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep {
namespace study {
namespace {

namespace fs = std::filesystem;

constexpr Index kComparedStrip = Index{1} << 22;
constexpr int kLocusPoints = 720;

// Relative where the growth is large. Both may be infinite at a pole.
double differenceOf(double measured, double formula) {
  return measured == formula                 ? 0
         : std::isfinite(measured - formula) ? std::abs(measured - formula) / std::max(formula, 1.0)
                                             : 1;
}

class StabilityStudy {
 public:
  StabilityStudy(const StabilityOptions& options, const Output& output, const Monitor& monitor)
      : options_(options), output_(output), monitor_(monitor), layers_(layersOf(options)) {
    stacked_ =
        !sizesOfAxes({options.method, options.theta, options.coefficient}, monitor).empty() || layers_.size() > 1;
    const Monitor once = withoutRepeats(monitor);
    for (const Layer& layer : layers_) {
      for (const std::string& warning : layer.method.warnings) warn(once, warning);
      if (options.noise && lacksMeanSquare(layer))
        note(monitor,
             layer.label() +
                 " is implicit in the noise, and has a real pole, so any noise makes its mean square infinite");
    }
    if (options.model) markEigenvalues(*options.model);
    if (options.at) marks_ = {Complex((*options.at)[0], (*options.at)[1])};
    window_ = windowOf(options, layers_, marks_);
    result_.re = window_.re;
    result_.im = window_.im;
  }

  Stability run() {
    const bool isRaster = !options_.at && !options_.locus;
    Output tables = io::withoutFigures(output_);
    Output figures = output_;
    std::erase_if(tables.files, [&](const fs::path& file) { return isRaster && io::formatOf(file) == "npy"; });
    std::erase_if(figures.files, [&](const fs::path& file) { return isBare(file); });
    if (isRaster) {
      rasterise();
    } else {
      for (const Layer& layer : layers_) options_.at ? addPoint(layer) : addLocus(layer);
    }
    if (io::wantsFigure(figures)) {
      plot::publish(stabilityFigure(options_, layers_, window_, marks_, marksLabel_, monitor_), figures, monitor_);
    } else {
      if (!options_.layout.empty()) warn(monitor_, "--layout has no effect without a figure that has axes");
      if (io::wantsFigure(output_)) engine::warnOfUnused(engine::figureFlagsOf(output_), "with --bare", monitor_);
    }
    result_.table = io::writeTable(table_.build(), tables, record());
    return std::move(result_);
  }

 private:
  bool isBare(const fs::path& file) const { return options_.bare && io::formatOf(file) == "png"; }

  void markEigenvalues(const Model& model) {
    if (readers::documentOf(model)->problem.isMap) badInput("--model needs a differential equation, not a map");
    const engine::Plan plan(model, {.method = "euler", .set = options_.set}, monitor_);
    const double h = options_.dt.value_or(plan.space.low(kernel::kDt));
    for (const Complex lambda : Spectrum(plan).atStart()) {
      if (std::isfinite(std::abs(lambda))) marks_.push_back(h * lambda);
    }
    marksLabel_ = fmt::format("hλ of {}, h = {}", plan.problem.name, figure::brief(h));
  }

  io::Json record() const {
    StabilityOptions resolved = options_;
    resolved.re = window_.re;
    resolved.im = window_.im;
    resolved.size = {window_.width, window_.height};
    io::Json record = engine::recordOf(resolved);
    for (const Layer& layer : layers_) {
      io::Json& entry = record["layers"].emplace_back(io::Json{{"method", layer.method.name}});
      if (layer.method.takesTheta()) entry["theta"] = layer.theta;
      if (!layer.given.empty()) entry["coefficients"] = layer.given;
      if (!layer.method.fileContent.empty()) entry["method_file"] = layer.method.fileContent;
    }
    return record;
  }

  io::TableBuilder& addRow(const Layer& layer) {
    table_.addRow().text("method", layer.method.name);
    if (std::any_of(layers_.begin(), layers_.end(), [](const Layer& other) { return other.method.takesTheta(); })) {
      table_.real("theta", layer.method.hasTheta() ? layer.theta : NAN);
    }
    for (const auto& axis : options_.coefficient) {
      const auto own = layer.method.findCoefficient(axis.first);
      if (own || axis.first != "theta") table_.real(axis.first, own ? layer.method.coefficients[*own].second : NAN);
    }
    return table_;
  }

  void addPoint(const Layer& layer) {
    const auto [re, im] = *options_.at;
    const Window point{{re, re}, {im, im}, 1, 1};
    Raster raster(options_, layer, point, options_.measured, true, monitor_);
    if (&layer == layers_.data())
      note(monitor_, fmt::format("{} on {}", counted(std::ssize(layers_), "point"), raster.devices()));
    const double growth = raster.values(0, 1)[0];
    addRow(layer).real("re", re).real("im", im).real("growth", growth).boolean("stable", growth < 1);
    if (!options_.measured) return;
    const double formula =
        hasFormula(options_, layer) ? Raster(options_, layer, point, false, true, monitor_).values(0, 1)[0] : NAN;
    table_.real("formula", formula).real("difference", std::isnan(formula) ? NAN : differenceOf(growth, formula));
  }

  // Each branch continues from its nearest point, so that rows in order trace a curve.
  void addLocus(const Layer& layer) {
    const methods::LinearStability stability = layer.stability();
    std::vector<std::vector<std::pair<double, Complex>>> branches;
    for (int i = 0, angles = stability.anglesInPlaceOf(kLocusPoints); i <= angles; ++i) {
      const double angle = 2 * std::numbers::pi * i / angles;
      std::vector<Complex> points = stability.locus(angle);
      std::erase_if(points, [](Complex z) { return !(std::abs(z) < 1e12); });
      for (auto& branch : branches) {
        const auto nearest = std::min_element(points.begin(), points.end(), [&](Complex a, Complex b) {
          return std::abs(a - branch.back().second) < std::abs(b - branch.back().second);
        });
        if (nearest == points.end()) break;
        branch.emplace_back(angle, *nearest);
        points.erase(nearest);
      }
      for (const Complex z : points) branches.push_back({{angle, z}});
    }
    for (std::size_t b = 0; b < branches.size(); ++b) {
      for (const auto& [angle, z] : branches[b]) {
        addRow(layer)
            .integer("branch", static_cast<double>(b))
            .real("phi", angle)
            .real("re", z.real())
            .real("im", z.imag());
        table_.boolean("boundary", stability.growth(z) < 1 + 1e-7);
      }
    }
  }

  void rasterise() {
    result_.shape = {window_.height, window_.width};
    if (stacked_) result_.shape.insert(result_.shape.begin(), std::ssize(layers_));
    const Index samples = std::ssize(layers_) * window_.pixels();
    std::vector<fs::path> bareFiles;
    for (const fs::path& file : output_.files) {
      if (isBare(file)) bareFiles.push_back(file);
      if (io::formatOf(file) == "npy") arrays_.emplace_back(file).requireRoom(4.0 * static_cast<double>(samples));
    }
    if (options_.bare && (bareFiles.empty() || layers_.size() > 1))
      badInput("--bare writes one method and theta to a PNG; name one of each, and -o FILE.png");
    if (output_.keep && 4 * samples > limits::kKeptBytes)
      badInput("the raster would take {} of memory; write it to a file without keeping it",
               formatBytes(4.0 * static_cast<double>(samples)));
    if (output_.keep) reserveLarge(result_.growth, samples);
    total_ = samples * (options_.bare && wantsPixels() ? 2 : 1);

    for (io::PartialFile& array : arrays_) {
      array.restart();
      array.file().write(io::npyHeader("'<f4'", result_.shape));
    }
    // Pixels that are delivered share one window. Where they are only counted, a small region gets its own.
    const std::vector<Window> own = output_.keep || !arrays_.empty()
                                        ? std::vector<Window>{}
                                        : ownWindows(options_, layers_, marks_, {window_.width, window_.height});
    for (std::size_t i = 0; i < layers_.size(); ++i) addLayer(layers_[i], own.empty() ? window_ : own[i], bareFiles);
    io::Json stored = record();
    stored["shape"] = result_.shape;
    stored["dimensions"] = stacked_ ? io::Json{"layer", "im", "re"} : io::Json{"im", "re"};
    for (io::PartialFile& array : arrays_) {
      if (!array.isDirect()) io::writeWhole(io::recordPath(array.target()), io::dump(stored, 1));
      array.finish();
    }
  }

  bool wantsPixels() const { return output_.keep || !arrays_.empty() || options_.measured; }

  void announce(const Raster& raster) {
    if (std::exchange(announced_, true)) return;
    const double bytes = 4.0 * static_cast<double>(std::ssize(layers_) * window_.pixels());
    note(monitor_, fmt::format("{} of {}x{} pixels over [{:.4g}, {:.4g}] x [{:.4g}, {:.4g}], on {}{}",
                               counted(std::ssize(layers_), "raster"), window_.width, window_.height, window_.re[0],
                               window_.re[1], window_.im[0], window_.im[1], raster.devices(),
                               arrays_.empty() ? ""
                                               : fmt::format("; {} takes {}", printable(arrays_[0].target().string()),
                                                             formatBytes(bytes))));
  }

  void addLayer(const Layer& layer, const Window& window, const std::vector<fs::path>& bareFiles) {
    Index stable = 0;
    double difference = hasFormula(options_, layer) ? 0 : NAN;
    if (!options_.bare || wantsPixels()) stable = streamArray(layer, window, difference);
    if (options_.bare) stable = streamPng(layer, bareFiles);
    const double fraction = static_cast<double>(stable) / static_cast<double>(window.pixels());
    const double area = fraction * (window.re[1] - window.re[0]) * (window.im[1] - window.im[0]);
    addRow(layer)
        .real("re_min", window.re[0])
        .real("re_max", window.re[1])
        .real("im_min", window.im[0])
        .real("im_max", window.im[1]);
    table_.integer("stable_pixels", static_cast<double>(stable))
        .real("stable_fraction", fraction)
        .real("stable_area", area);
    if (options_.measured) table_.real("max_difference", difference);
    if (output_.print.empty() && layers_.size() <= 12) {
      note(monitor_, fmt::format("{}: stable area {:.6g} in this window{}", layer.label(), area,
                                 options_.measured && !std::isnan(difference)
                                     ? fmt::format("; measured and formula differ by at most {:.2g}", difference)
                                     : ""));
    }
  }

  // On any thread. The array is zeroed as it is needed, so that those pages are still in the cache when they are
  // filled.
  float* placeToKeep(Index first, Index count) {
    const std::lock_guard lock(keeping_);
    result_.growth.resize(std::max(std::ssize(result_.growth), first + count));
    return result_.growth.data() + first;
  }

  Index streamArray(const Layer& layer, const Window& window, double& difference) {
    Raster raster(options_, layer, window, options_.measured, wantsPixels(), monitor_);
    announce(raster);
    const Monitor quiet;
    std::optional<Raster> formula;
    if (options_.measured && hasFormula(options_, layer)) formula.emplace(options_, layer, window, false, true, quiet);
    const Index keptBefore = std::ssize(result_.growth);
    const Index strip = formula ? kComparedStrip : window_.pixels();
    Index stable = 0;
    for (Index from = 0; from < window_.pixels(); from += strip) {
      const Index to = std::min(from + strip, window_.pixels());
      const std::vector<double> expected = formula ? formula->values(from, to) : std::vector<double>{};
      const auto take = [&](Index first, const double* growth, Index count) -> engine::Commit {
        double worst = 0;
        for (Index i = 0; formula && i < count; ++i)
          worst = std::max(worst, differenceOf(growth[i], expected[first - from + i]));
        if (output_.keep) roundToFloats(growth, count, placeToKeep(keptBefore + first, count));
        std::vector<float> floats(arrays_.empty() ? 0 : count);
        roundToFloats(growth, std::ssize(floats), floats.data());
        return [this, &difference, worst, floats = std::move(floats)] {
          difference = std::max(difference, worst);
          for (io::PartialFile& array : arrays_)
            array.file().write({reinterpret_cast<const char*>(floats.data()), 4 * floats.size()});
        };
      };
      stable += raster.run(from, to, take, std::exchange(done_, done_ + to - from), total_);
    }
    return stable;
  }

  // An image starts at the top.
  Index streamPng(const Layer& layer, const std::vector<fs::path>& paths) {
    Raster raster(options_, layer, {window_.re, {window_.im[1], window_.im[0]}, window_.width, window_.height},
                  options_.measured, true, monitor_);
    announce(raster);
    io::BarePng png(window_.width, window_.height);
    std::deque<io::PartialFile> files;
    const auto write = [&](std::string_view bytes) {
      for (io::PartialFile& file : files) file.file().write(bytes);
    };
    for (const fs::path& path : paths) files.emplace_back(path).restart();
    write(png.header());
    const auto take = [&](Index first, const double* growth, Index count) -> engine::Commit {
      return [&, strip = png.encode(first, growth, count)] { write(png.take(strip)); };
    };
    const Index stable = raster.run(0, window_.pixels(), take, done_, total_);
    write(png.footer());
    for (io::PartialFile& file : files) file.finish();
    return stable;
  }

  const StabilityOptions& options_;
  const Output& output_;
  const Monitor& monitor_;
  std::vector<Layer> layers_;
  std::vector<Complex> marks_;
  std::string marksLabel_ = "the point";
  Window window_{};
  Stability result_;
  std::mutex keeping_;
  io::TableBuilder table_;
  std::deque<io::PartialFile> arrays_;
  Index done_ = 0, total_ = 0;
  bool stacked_ = false, announced_ = false;
};

}  // namespace
}  // namespace study

Stability stability(const StabilityOptions& options, const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor, Options{.method = options.method});
  return study::StabilityStudy(options, output, monitor).run();
}

}  // namespace thetasweep
