// One method's growth factor over a window of the plane.
#pragma once

#include <thetasweep/analysis.hpp>

#include "host/engine/run/executor.hpp"
#include "host/figure/figure.hpp"
#include "host/study/stability/layers.hpp"

namespace thetasweep::study {

using kernel::Index;

// Samples lie at the centres of its pixels.
struct Window {
  std::array<double, 2> re, im;
  Index width, height;

  Index pixels() const { return width * height; }
};

class Raster {
 public:
  // By the formula, or by running the stepper if `measured`.
  Raster(const StabilityOptions& options, const Layer& layer, const Window& window, bool measured, bool wantsPixels,
         const Monitor& monitor);

  // `take` gets runs of pixels on many threads, and returns what to do with them in order.
  // Returns how many are stable.
  using Consumer = std::function<engine::Commit(Index first, const double* growth, Index count)>;
  Index run(Index first, Index end, const Consumer& take, Index progressOffset = 0, Index progressTotal = 0);
  std::vector<double> values(Index first, Index end);

  std::string devices() const { return job_.devices(); }

 private:
  engine::Job job_;
};

// Otherwise its growth is always measured.
bool hasFormula(const StabilityOptions& options, const Layer& layer);
// Throws InputError if it has no such region.
void checkLayer(const StabilityOptions& options, const Layer& layer);
// Those that the options name. Throws InputError for options that do not go together.
std::vector<Layer> layersOf(const StabilityOptions& options);

// The options' window, completed so that it shows the regions and the marks.
Window windowOf(const StabilityOptions& options, const std::vector<Layer>& layers, const std::vector<Complex>& marks);

// Each region's own window, of this many pixels. None if one window suits all.
std::vector<Window> ownWindows(StabilityOptions options, const std::vector<Layer>& layers,
                               const std::vector<Complex>& marks, std::array<Index, 2> size);

// `marks` are h times some eigenvalues.
figure::Figure stabilityFigure(const StabilityOptions& options, const std::vector<Layer>& layers, Window window,
                               const std::vector<Complex>& marks, const std::string& marksLabel,
                               const Monitor& monitor);

}  // namespace thetasweep::study
