#include "host/engine/axes/sampling.hpp"

#include <boost/random/sobol.hpp>

#include "host/support/fail.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace thetasweep::engine {
namespace {

using kernel::kUnitBits, kernel::Sampling;
using Directions = std::array<std::uint64_t, kUnitBits>;

Sampling samplingNamed(const std::string& name) {
  if (name == "sobol") return Sampling::kSobol;
  if (name == "lhs") return Sampling::kLatin;
  if (name != "random") badInput("unknown --sampling {}; use random, sobol or lhs", quote(name));
  return Sampling::kRandom;
}

// Those of Joe and Kuo. Boost's points come in the order of a Gray code and start after 0, so its point 2^(k+1) - 2 is
// the k-th direction alone.
std::vector<Directions> sobolDirections(std::size_t dimensions) {
  boost::random::sobol_engine<std::uint64_t, 64> points(dimensions);
  std::vector<Directions> all(dimensions);
  for (int bit = 0; bit < kUnitBits; ++bit) {
    points.seed((std::uint64_t{2} << bit) - 2);
    for (Directions& directions : all) directions.at(bit) = points() >> (64 - kUnitBits);
  }
  return all;
}

// Matousek's scrambling: a random shift, and each digit is added to a random choice of the later ones.
void appendScrambled(const Directions& directions, std::uint64_t stream, std::vector<double>& numbers) {
  numbers.push_back(static_cast<double>(kernel::randomBits(stream, kUnitBits)));
  for (const std::uint64_t direction : directions) {
    std::uint64_t scrambled = 0;
    for (int bit = 0; bit < kUnitBits; ++bit) {
      const std::uint64_t digit = std::uint64_t{1} << bit;
      if ((direction & digit) != 0) scrambled ^= digit | (kernel::randomBits(stream, bit) & (digit - 1));
    }
    numbers.push_back(static_cast<double>(scrambled));
  }
}

}  // namespace

void arrangeSamples(const std::vector<Values*>& axes, const Options& options) {
  const Sampling sampling = samplingNamed(options.sampling.empty() ? "random" : options.sampling);
  if (axes.empty() && (options.sobol || !options.sampling.empty()))
    badInput("{} needs a random axis, such as --vary NAME=uniform:0:1 with --samples N",
             options.sobol ? "--sobol" : "--sampling");
  if (axes.empty()) return;
  const int variants = options.sobol ? static_cast<int>(axes.size()) + 2 : 1;
  if (options.sobol && axes[0]->count() > limits::kRows / variants)
    badInput("--sobol runs {} trajectories for each sample, and the limit is {} in all; use fewer --samples", variants,
             limits::kRows);
  const std::size_t draws = options.sobol ? 2 : 1;
  const std::size_t dimensions = sampling == Sampling::kSobol ? draws * axes.size() : 0;
  if (constexpr std::size_t kMost = boost::random::default_sobol_table::max_dimension; dimensions > kMost)
    badInput("--sampling sobol takes {} random axes at most; use lhs", kMost / draws);
  const auto directions = dimensions > 0 ? sobolDirections(dimensions) : std::vector<Directions>{};
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    std::vector<double> numbers;
    for (std::size_t dimension = axis; dimension < dimensions; dimension += axes.size())
      appendScrambled(directions[dimension], kernel::scramble(axes[axis]->stream() + dimension), numbers);
    axes[axis]->arrange({sampling, variants, static_cast<int>(axis) + 2}, std::move(numbers));
  }
}

}  // namespace thetasweep::engine
