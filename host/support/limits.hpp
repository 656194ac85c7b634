// What is refused, so that bad input costs little time and memory. docs/reference/limits.md lists these.
#pragma once

#include <cstddef>
#include <cstdint>

namespace thetasweep::limits {

constexpr std::size_t kModelBytes = std::size_t{32} << 20;    // a model, with all that it includes
constexpr std::size_t kExpandedBytes = std::size_t{8} << 20;  // that its ranges add
constexpr std::size_t kTableBytes = std::size_t{256} << 20;   // a parameter table or a grid
constexpr std::size_t kTimeTableRows = 10'000'000;            // of an input, or of data
constexpr std::int64_t kDoses = 4'000'000;                    // with their repeats; a float counts their rows exactly
constexpr std::size_t kMethodBytes = std::size_t{8} << 20;
constexpr int kIncludeDepth = 16;
constexpr int kNesting = 500;
constexpr std::int64_t kArrayRange = 100'000;
constexpr std::int64_t kSizes = 256;  // of a model's arrays, in one run
constexpr std::int64_t kParseSteps = 5'000'000;
constexpr std::size_t kOperations = 1'500'000;         // in a model as read
constexpr std::size_t kDerivedOperations = 6'000'000;  // with its derivatives
constexpr std::int64_t kNetworkEntries = 20'000'000;   // that are not written out
constexpr std::size_t kStates = 2048;
constexpr std::size_t kMatrixEntries = 131'072;  // of the factors of an implicit step
constexpr std::size_t kParameters = 20'000;
constexpr std::size_t kNoiseSources = 8192;
constexpr std::size_t kTableValues = 20'000'000;  // of a model, if some are random
constexpr std::int64_t kPaths = std::int64_t{1} << 32;
constexpr double kTheta = 1000;  // theta f1 and (1 - theta) f0 cancel, which costs as many digits as it has
constexpr std::size_t kStages = 24;
constexpr std::size_t kExplicitStages = 256;          // of a plain Runge-Kutta method
constexpr std::int64_t kCoefficientSets = 1'000'000;  // of values, in one run
constexpr std::int64_t kCoefficientBytes = std::int64_t{1} << 30;
constexpr std::size_t kMultistepSteps = 12;
constexpr std::int64_t kRows = std::int64_t{1} << 53;  // the product of the axes and the saved times
constexpr std::int64_t kJoinedPoints = 1'000'000;      // of the ranges in one SPEC
constexpr std::int64_t kCarriedValues = 100'000'000;   // trajectories times states, of --follow and of attractors
constexpr std::size_t kDimensions = 31;                // NumPy's limit, less the saved times
constexpr double kDefaultFixedSteps = 1e10;
constexpr std::int64_t kDefaultAdaptiveSteps = 1'000'000;
constexpr std::int64_t kHistoryBytes = std::int64_t{64} << 20;  // per trajectory
constexpr std::int64_t kKeptBytes = std::int64_t{16} << 30;     // of results returned in memory
constexpr std::int64_t kBins = 10'000'000;                      // of a histogram
constexpr std::int64_t kFitBytes = std::int64_t{2} << 30;       // of the matrices of all starts
constexpr std::int64_t kBestBytes = std::int64_t{1} << 30;
constexpr std::int64_t kRasterSide = 1'000'000;
constexpr std::int64_t kRasterPixels = std::int64_t{1} << 36;
constexpr std::int64_t kLayers = 1024;
constexpr std::int64_t kAnalysedSets = 100'000;  // of thetas and coefficients, by `method`
constexpr double kLagSteps = 10'000;
constexpr int kThreads = 4096;
constexpr std::int64_t kWeights = 1 << 18;  // of one trajectory, for Solver::vjp

}  // namespace thetasweep::limits
