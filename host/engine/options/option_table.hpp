// Every option, declared once. The command line, the Python bindings, the record and a Solver's calls all read this,
// so a new option is a field in the public headers and a line here. It uses the public headers alone.
#pragma once

#include <algorithm>
#include <concepts>
#include <string_view>
#include <thetasweep/thetasweep.hpp>

namespace thetasweep::engine {

enum Commands : unsigned {
  kSolve = 1,
  kSweep = 2,
  kConverge = 4,
  kInspect = 8,
  kBench = 16,
  kStability = 32,
  kMethod = 64,
  kDevices = 128,
  kStored = 256,  // plot and merge
  kFit = 512,
  kEnsembles = kSweep | kConverge,
  kIntegrators = kSolve | kEnsembles | kInspect | kBench | kFit,
  kOfRows = kSolve | kEnsembles | kStored,  // their figures show columns
  kDrawing = kIntegrators | kStability | kMethod | kStored,
  kEveryCommand = kDrawing | kDevices
};

enum OptionTraits : unsigned {
  kFixedSteps = 1,     // it asks for them
  kAdaptiveSteps = 2,  // likewise
  kPositive = 4,       // and finite
  kChoosesKernel = 8,  // so a Solver's calls cannot change it
  // Any other is in the record where it is given, and so --resume and merge compare it.
  kNotRecorded = 16,
  kAlwaysRecorded = 32,
  kCommaList = 64,
  kOnlyInPython = 128,
  kOnlyOnCommandLine = 256,
  kOfAnotherLine = 512  // it only gives that option other words for one command
};

// The heading of the options that say what a run gives.
constexpr std::string_view kResults = "Results";
// Of those that say which equations are solved, and from where.
constexpr std::string_view kProblem = "Problem";
// And of those that change only a figure.
constexpr std::string_view kFigure = "Figure";

struct Option {
  std::string_view flag;
  std::string_view value;  // its form, in help and messages
  std::string_view help;
  std::string_view heading;
  unsigned commands;
  unsigned traits = 0;
  std::string_view shortFlag = {};
  std::string_view ownKeyword = {};

  bool has(OptionTraits trait) const { return (traits & trait) != 0; }
  // In the record.
  std::string key() const { return std::string(flag.substr(2)); }
  // In Python and, for an axis, as a column.
  std::string keyword() const {
    std::string word = ownKeyword.empty() ? key() : std::string(ownKeyword);
    std::replace(word.begin(), word.end(), '-', '_');
    return word;
  }
};

// Stands for Options::shard with Options::shards.
struct ShardFields {};

// Calls visit(option, field). A field is a pointer to a member, the kind of an axis, or ShardFields.
// Stored records keep this order, and are compared in it.
// clang-format off
template <class Visit>
void forEachOption(Visit visit) {
  using Kind = Axis::Kind;
  constexpr std::string_view kSteps = "Method and steps", kOutput = "Output";
  constexpr std::string_view kAxes = "Axes (SPEC is V, V1,V2,..., FROM:TO:COUNT or FROM:TO:COUNT:log; the last axis varies fastest)";
  constexpr std::string_view kRegion = "Region", kDelays = "Delays: U' = lambda U + mu U(t - tau)", kDevice = "Device";

  visit(Option{"--method", "NAME", "A name from `thetasweep method`, or FILE.json; solve, sweep and converge take a list; default: the file's meth, else theta", kSteps, kIntegrators, kChoosesKernel}, &Options::method);
  visit(Option{"--precision", "f64|f32", "Default f64", kSteps, kIntegrators, kChoosesKernel | kAlwaysRecorded}, &Options::precision);
  visit(Option{"--theta", "SPEC", "From 0 up, default 0.5; alone, it implies --method theta", kSteps, kIntegrators}, Kind::theta);
  visit(Option{"--coefficient", "NAME=SPEC", "One that the method's file names; repeatable", kSteps, kSolve | kEnsembles | kInspect | kFit}, Kind::coefficient);
  visit(Option{"--dt", "SPEC", "Fixed steps of this size", kSteps, kIntegrators, kFixedSteps}, Kind::dt);
  visit(Option{"--steps", "SPEC", "This many fixed steps", kSteps, kIntegrators, kFixedSteps}, Kind::steps);
  visit(Option{"--rtol", "SPEC", "Adaptive steps to this relative tolerance; default 1e-6", kSteps, kIntegrators, kAdaptiveSteps}, Kind::rtol);
  visit(Option{"--atol", "SPEC", "The absolute tolerance; default rtol/1000", kSteps, kIntegrators, kAdaptiveSteps}, Kind::atol);
  visit(Option{"--t-end", "SPEC", "The end time, which may lie before the start", kProblem, kIntegrators}, Kind::tEnd);
  visit(Option{"--set", "NAME=VALUE", "A parameter, a constant or a state's start value; repeatable, or several with commas", kProblem, kIntegrators}, &Options::set);
  visit(Option{"--preset", "NAME,...", "Apply these `set` blocks of the model", kProblem, kIntegrators, kChoosesKernel | kCommaList}, &Options::preset);
  visit(Option{"--species", "amount|concentration", "SBML: how species are set and reported; default: as its formulas mean them", kProblem, kIntegrators, kChoosesKernel}, &Options::species);
  visit(Option{"--input", "NAME=FILE", "A parameter follows a table's column over its column t; repeatable", kProblem, kIntegrators, kChoosesKernel | kNotRecorded}, &Options::input);
  visit(Option{"--doses", "FILE", "Boluses and infusions from a table with id, time, amt and cmt, and perhaps rate, ii, addl and evid", kProblem, kIntegrators, kChoosesKernel | kNotRecorded}, &Options::doses);
  visit(Option{"--vary", "NAME=SPEC", "A parameter, a constant or a state's start value; repeatable", kAxes, kEnsembles | kBench}, Kind::variable);
  visit(Option{"--params", "FILE", "One axis whose points are the rows of a table", kAxes, kEnsembles}, Kind::table);
  visit(Option{"--samples", "N", "Draw N points for the SPECs uniform:A:B, loguniform:A:B, normal:MEAN:SD and lognormal:MEDIAN:SIGMA", kAxes, kEnsembles}, &Options::samples);
  visit(Option{"--sampling", "random|sobol|lhs", "Those points are independent (default), a scrambled Sobol sequence, or a Latin hypercube", kAxes, kEnsembles}, &Options::sampling);
  visit(Option{"--seed", "S", "Of the samples, a fit's starts and the noise; default 0, or for noise the model's", kProblem, kSolve | kEnsembles | kFit, kAlwaysRecorded}, &Options::seed);
  visit(Option{"--paths", "N", "With noise: one more axis, of N paths", kAxes, kEnsembles}, &Options::paths);
  visit(Option{"--follow", "AXIS", "Along it, each trajectory starts where the one before ended; for hysteresis, list it up and down, as in 0:1:50,1:0:50", kAxes, kSweep}, &Options::follow);
  visit(Option{"--t0", "T", "The start time", kProblem, kIntegrators}, &Options::t0);
  visit(Option{"--first-step", "H", "The first adaptive step; default: chosen per trajectory", kSteps, kIntegrators, kAdaptiveSteps | kPositive}, &Options::firstStep);
  visit(Option{"--max-step", "H", "The longest adaptive step", kSteps, kIntegrators, kAdaptiveSteps | kPositive}, &Options::maxStep);
  visit(Option{"--max-steps", "N", "Give up after this many steps; default 1e6 if adaptive, and more with long tables", kSteps, kIntegrators}, &Options::maxSteps);
  visit(Option{"--history", "N", "The most steps that an adaptive delay equation, or a reverse gradient, keeps", kSteps, kIntegrators}, &Options::history);
  visit(Option{"--after", "T", "Features, --peaks, --section and --steady count from this time on", kResults, kSolve | kSweep}, &Options::after);
  visit(Option{"--grid", "FILE", "Fixed steps through the times in a file", kSteps, kIntegrators, kFixedSteps}, &Options::grid);
  visit(Option{"--save-at", "SPEC", "Rows at these times, from the method's interpolant", kResults, kSolve | kSweep}, &Options::saveAt);
  visit(Option{"--aux", "NAME=FORMULA", "One more output quantity; repeatable", kResults, kSolve | kSweep | kFit, kChoosesKernel}, &Options::aux);
  visit(Option{"--feature", "KIND:NAME[:LEVEL]", "min, max, mean, crossings (upward), period, first, duration, duty or cv; or events, or lyapunov[:K]; repeatable", kResults, kSweep, kChoosesKernel, "", "features"}, &Options::features);
  visit(Option{"--peaks", "NAME", "A row at each maximum", kResults, kSolve | kSweep, kChoosesKernel}, &Options::peaks);
  visit(Option{"--section", "NAME[:LEVEL]", "A row at each upward crossing; t:PERIOD gives one per period", kResults, kSolve | kSweep, kChoosesKernel}, &Options::section);
  visit(Option{"--last", "N", "How many of those are kept; default 32, or all for solve. Alone: a map's last iterates", kResults, kSolve | kSweep}, &Options::last);
  visit(Option{"--steady", "TOL", "Stop once the state has settled, with the status steady", kResults, kSolve | kSweep | kFit, kChoosesKernel | kPositive}, &Options::steady);
  visit(Option{"--data", "FILE", "The column misfit, against a table with t, names of the model and perhaps NAME_sd", kResults, kSweep, kChoosesKernel | kNotRecorded}, &Options::data);
  visit(Option{"--sensitivity", "P,...", "Columns NAME_by_P, for parameters, or for states' start values", kResults, kSolve | kSweep, kChoosesKernel | kCommaList}, &Options::sensitivity);
  visit(Option{"--gradient", "P,...|all", "Columns misfit_by_P alone, at the price of a few solves however many there are", kResults, kSweep, kChoosesKernel | kCommaList}, &Options::gradient);
  visit(Option{"--gradient-mode", "forward|reverse", "Default: reverse for more than three, or with events", kResults, kSweep, kChoosesKernel}, &Options::gradientMode);
  visit(Option{"--exact", "NAME=FORMULA", "The true solution, in t and the parameters; repeatable", kResults, kSolve | kEnsembles, kChoosesKernel}, &Options::exact);
  visit(Option{"--columns", "NAME,...", "Only these columns, in this order; also any parameter or named quantity", kResults, kSolve | kSweep, kChoosesKernel | kCommaList}, &Options::columns);
  visit(Option{"--summary", "", "Statistics per column and counts per status, in place of rows; with --paths, at each point of the other axes", kResults, kSweep}, &Options::summary);
  visit(Option{"--quantiles", "P,...", "With --summary: the columns q0.05, q0.5 and so on", kResults, kSweep, kCommaList}, &Options::quantiles);
  visit(Option{"--derive", "NAME=FORMULA", "One more column, from the row's other columns; repeatable", kResults, kSweep}, &Options::derive);
  visit(Option{"--where", "FORMULA", "Keep, and summarise, only the rows for which it is true; repeatable", kResults, kSweep}, &Options::where);
  visit(Option{"--best", "NAME:K", "Only the K rows with the smallest NAME, in order", kResults, kSweep}, &Options::best);
  visit(Option{"--histogram", "NAME=A:B:N[:log]", "Counts in N bins, in place of rows; given twice, a density over two columns", kResults, kSweep}, &Options::histogram);
  visit(Option{"--sobol", "", "Each random axis's share of the variance, from --samples base points, in place of rows", kResults, kSweep}, &Options::sobol);
  visit(Option{"--check", "", "Repeat a few trajectories more accurately, and warn if a result moves; the default", kResults, kSolve | kSweep | kFit, kNotRecorded}, &Options::check);
  visit(Option{"--shard", "I/N", "Run only part I of N, counting from 0; see merge", kResults, kSweep, kNotRecorded}, ShardFields{});

  visit(Option{"--bounds", "", "Add the truncation error and two a priori bounds (theta, one state)", kResults, kConverge, kAlwaysRecorded}, &ConvergeOptions::bounds);
  visit(Option{"--lipschitz", "L", "For --bounds: a Lipschitz constant of f; default: an estimate", kResults, kConverge}, &ConvergeOptions::lipschitz);
  visit(Option{"--m2", "M", "For --bounds: the maximum of |u''|; default: an estimate", kResults, kConverge}, &ConvergeOptions::m2);
  visit(Option{"--m3", "M", "For --bounds: the maximum of |u'''|; default: an estimate", kResults, kConverge}, &ConvergeOptions::m3);
  visit(Option{"--work", "", "Add evaluations, jacobians, factorizations, rejected and seconds; any can be --x", kResults, kConverge}, &ConvergeOptions::work);
  visit(Option{"--data", "FILE", "A table with t, names of the model and perhaps NAME_sd and id; default: that of --doses", kResults, kFit, kOfAnotherLine}, &Options::data);
  visit(Option{"--free", "NAME=A:B[:log]", "A parameter, a constant or a state's start value to find, with its bounds; repeatable", kResults, kFit}, &FitOptions::free);
  visit(Option{"--starts", "N", "Default 32: the model's own values, if they are within the bounds, and points spread over those", kResults, kFit}, &FitOptions::starts);
  visit(Option{"--iterations", "N", "The most of each start; default 500", kResults, kFit}, &FitOptions::iterations);
  visit(Option{"--profile", "", "In place of the starts, a row for each free value with its 95% interval", kResults, kFit}, &FitOptions::profile);
  visit(Option{"--sampling", "lhs|sobol|random", "Of the starts; default lhs", kResults, kFit, kOfAnotherLine}, &Options::sampling);
  visit(Option{"--gradient-mode", "forward|reverse", "Gauss and Newton's method, or a quasi-Newton one; default: reverse for more than 32 free values", kResults, kFit, kOfAnotherLine}, &Options::gradientMode);
  visit(Option{"--params", "FILE", "Values of each subject's own, in a table with id", kProblem, kFit, kOfAnotherLine}, Kind::table);
  visit(Option{"--seconds", "S", "Roughly the whole time; default 40", kResults, kBench}, &BenchOptions::seconds);

  // The record of a region has its methods and thetas as layers.
  visit(Option{"--method", "NAME,...", "Names or JSON files; default theta", kRegion, kStability, kNotRecorded}, &StabilityOptions::method);
  visit(Option{"--theta", "SPEC", "Default 0.5", kRegion, kStability, kNotRecorded}, &StabilityOptions::theta);
  visit(Option{"--coefficient", "NAME=SPEC", "One that a method's file names; repeatable", kRegion, kStability, kNotRecorded}, &StabilityOptions::coefficient);
  visit(Option{"--re", "A:B", "The window's real part; default: what shows the region", kRegion, kStability}, &StabilityOptions::re);
  visit(Option{"--im", "A:B", "Its imaginary part, or the ordinate of --delay alone or --noise", kRegion, kStability}, &StabilityOptions::im);
  visit(Option{"--size", "WxH", "In pixels; default 800 on the longer side", kRegion, kStability}, &StabilityOptions::size);
  visit(Option{"--measured", "", "Run the real stepper, and report its distance from the formula", kRegion, kStability, kAlwaysRecorded}, &StabilityOptions::measured);
  visit(Option{"--order-star", "", "Divide the growth by |exp(z)|", kRegion, kStability, kAlwaysRecorded}, &StabilityOptions::orderStar);
  visit(Option{"--noise", "", "Mean-square growth on dX = lambda X dt + mu X dW, over (h*lambda, h*mu^2)", kRegion, kStability}, &StabilityOptions::noise);
  visit(Option{"--delay", "", "The real (h*lambda, h*mu) plane, for all delays at once", kDelays, kStability, kAlwaysRecorded}, &StabilityOptions::delay);
  visit(Option{"--hmu", "Y", "Complex h*lambda at this h*mu; without --delay, that of an IMEX method's stiff terms", kDelays, kStability}, &StabilityOptions::hmu);
  visit(Option{"--lag-steps", "R", "Only tau/h = R", kDelays, kStability}, &StabilityOptions::lagSteps);
  visit(Option{"--at", "RE,IM", "One point in place of a raster", kRegion, kStability}, &StabilityOptions::at);
  visit(Option{"--locus", "", "The boundary locus as a table", kRegion, kStability}, &StabilityOptions::locus);
  visit(Option{"--model", "FILE", "Mark dt times this model's eigenvalues in a figure", kRegion, kStability, kNotRecorded}, &StabilityOptions::model);
  visit(Option{"--dt", "H", "The step for --model; default: the model's", kRegion, kStability, kNotRecorded}, &StabilityOptions::dt);
  visit(Option{"--set", "NAME=VALUE", "A parameter or a start value of --model; repeatable", kRegion, kStability, kNotRecorded}, &StabilityOptions::set);
  visit(Option{"--layout", "overlay|panels", "Several regions in one panel, or in one each; default: what suits them", kFigure, kStability, kNotRecorded}, &StabilityOptions::layout);
  visit(Option{"--bare", "", "PNG files get one pixel per sample and no axes", kRegion, kStability, kNotRecorded}, &StabilityOptions::bare);

  visit(Option{"--theta", "SPEC", "Default 0.5; several values give a row of facts each", kSteps, kMethod}, &MethodOptions::theta);
  visit(Option{"--coefficient", "NAME=SPEC", "Likewise, one that the method's file names; repeatable", kSteps, kMethod}, &MethodOptions::coefficient);

  visit(Option{"--device", "NAME", "auto (default), cpu, cuda, cuda:N or cuda:all", kDevice, kIntegrators | kStability, kChoosesKernel | kNotRecorded}, &Compute::device);
  visit(Option{"--threads", "N", "Of the CPU; default: all cores", kDevice, kIntegrators | kStability, kChoosesKernel | kNotRecorded}, &Compute::threads);

  visit(Option{"--output", "FILE", "By extension: .csv .json .md .tex .npy .png .svg .pdf; repeatable", kOutput, kEveryCommand, 0, "-o"}, &Output::files);
  visit(Option{"--format", "FORMAT", "Of standard output: csv, json, md, tex or table", kOutput, kEveryCommand, kOnlyOnCommandLine}, &Output::print);
  visit(Option{"--digits", "N", "Significant digits in text; default: all, but 6 in a table on a terminal", kOutput, kEveryCommand}, &Output::digits);
  visit(Option{"--show", "COLUMN,...", "What it shows; two columns without t make a phase plane", kFigure, kSolve, kCommaList}, &Output::show);
  visit(Option{"--show", "COLUMN,...", "What it shows; an axis and then a result make a scatter plot", kFigure, kSweep | kStored, kCommaList}, &Output::show);
  visit(Option{"--show", "COLUMN", "What it shows: error, max_error or order", kFigure, kConverge, kCommaList}, &Output::show);
  visit(Option{"--show", "data,starts,profiles", "What it shows; default: the first two, or with --profile the last", kFigure, kFit, kCommaList}, &Output::show);
  visit(Option{"--show", "COLUMN,...", "The facts that it shows over theta or the coefficients", kFigure, kMethod, kCommaList}, &Output::show);
  visit(Option{"--x", "AXIS", "What runs across; by default, a map has the two longest axes", kFigure, kOfRows | kMethod}, &Output::x);
  visit(Option{"--y", "AXIS", "What runs up", kFigure, kOfRows | kMethod}, &Output::y);
  visit(Option{"--title", "TEXT", "An empty one leaves it out", kFigure, kDrawing}, &Output::title);
  visit(Option{"--xlabel", "TEXT", "Below the horizontal axis", kFigure, kDrawing}, &Output::xlabel);
  visit(Option{"--ylabel", "TEXT", "Beside the vertical axis", kFigure, kDrawing}, &Output::ylabel);
  visit(Option{"--log", "x,y,value", "The scales to make logarithmic; none makes the others linear", kFigure, kDrawing, kCommaList}, &Output::log);
  visit(Option{"--range", "A:B", "Of the values: the colour scale of a map, or the height of curves", kFigure, kDrawing}, &Output::range);
  visit(Option{"--contour", "V,...", "Lines at these values", kFigure, kDrawing, kCommaList}, &Output::contour);
  visit(Option{"--legend", "A,B,...", "In place of its labels, in their order; an empty one is left out", kFigure, kDrawing, kCommaList}, &Output::legend);
  visit(Option{"--colormap", "NAME", "viridis (default), magma, plasma, cividis or grey", kFigure, kDrawing}, &Output::colormap);
  visit(Option{"--figure-size", "WxH", "With mm, cm or in, as in 86x60mm; a width alone gets the height that suits it", kFigure, kDrawing}, &Output::figureSize);
  visit(Option{"--font-size", "PT", "Of all text; default 8 with --figure-size", kFigure, kDrawing}, &Output::fontSize);
  visit(Option{"--dpi", "N", "Of PNG files; default 180, or 300 with --figure-size", kFigure, kDrawing}, &Output::dpi);
  visit(Option{"--keep", "", "Whether the rows are returned", kOutput, kSweep | kStability, kOnlyInPython}, &Output::keep);
  visit(Option{"--resume", "", "Go on from the partial file of an interrupted run", kOutput, kSweep}, &Output::resume);
}
// clang-format on

template <class Owner, class Value, class Base>
requires std::derived_from<Owner, Base>
auto& memberOf(Owner& owner, Value Base::*field) { return owner.*field; }

template <class Owner, class Value>
auto memberOf(Owner& owner, Value Compute::*field) -> decltype(owner.compute.*field) {
  return owner.compute.*field;
}

template <class Field, class Owner>
concept MemberOf = requires(Owner& owner, Field field) {
  memberOf(owner, field);
};

// Those options whose fields an Owner has.
template <class Owner, class Visit>
void forEachOptionOf(Visit visit) {
  forEachOption([&]<class Field>(const Option& option, Field field) {
    if constexpr (MemberOf<Field, Owner> || (std::derived_from<Owner, Options> && !std::is_member_pointer_v<Field>))
      visit(option, field);
  });
}

// Whether it differs from its default.
template <class Owner, MemberOf<Owner> Field>
bool isGiven(const Owner& owner, Field field) {
  static const Owner kDefaults{};
  const auto& value = memberOf(owner, field);
  if constexpr (requires { value.has_value(); }) {
    return value.has_value();
  } else if constexpr (requires { value[0].second; }) {
    return !value.empty();
  } else {
    return value != memberOf(kDefaults, field);
  }
}

inline bool isGiven(const Options& options, decltype(&Options::seed) /*field*/) {
  return options.seed != 0 || options.ignoresModelSeed;
}

inline bool isGiven(const Options& options, Axis::Kind kind) {
  return std::any_of(options.axes.begin(), options.axes.end(), [&](const Axis& axis) { return axis.kind == kind; });
}

inline bool isGiven(const Options& options, ShardFields /*fields*/) {
  return options.shards != 1 || options.shard != 0;
}

}  // namespace thetasweep::engine
