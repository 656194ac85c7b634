// A shaped table as a figure sees it: the directions in which it extends, and what is to be shown over them.
#pragma once

#include "host/plot/plots.hpp"

namespace thetasweep::plot {

using Index = std::int64_t;

// What the columns are for. This is known before their values are.
struct Roles {
  std::vector<std::size_t> axes;
  std::vector<std::size_t> errors = {};
  std::vector<std::size_t> shown = {};
  bool shownWasAsked = false;
  std::optional<std::size_t> x = {}, y = {};
  bool isScatter = false;                     // all rows stand over x, whatever their other axes
  std::vector<std::size_t> settling = {};     // the states, where a map is to show the basins of steady ones
  bool hasBands = false;                      // around the curves of means
  bool isPortrait = false;                    // each trajectory is a curve, over x
  std::optional<std::size_t> attractor = {};  // the column that numbers the basins
  bool hasFans = false;                       // of their quantiles, in place of those bands

  // Takes --show, --x and --y, and else shows these results. Throws InputError.
  void choose(const Table& table, std::vector<std::size_t> results, const Request& request);
  bool isAxis(std::size_t column) const;
  std::vector<std::size_t> needed(const Table& table) const;
  // The names of the results in the figure. A map has only one.
  std::vector<std::string> visible(const Table& table, const RunFacts& facts) const;
};

// A dimension with more than one point.
struct Direction {
  enum class Kind { values, table, samples, time, methods };

  Kind kind;
  std::size_t dimension;
  Index size, stride;
  std::optional<std::size_t> column = {};  // it tells the points apart; without one, they are numbered
};

class Grid {
 public:
  // All three must outlive it.
  Grid(const Table& rows, const Roles& columns, const Request& asked);

  const Table& table;
  const Roles& roles;
  const Request& request;
  std::vector<Direction> along;
  Index origin = 0;  // the first row that counts
  std::string title = request.facts.title();

  // Leaves out the first point of a dimension.
  void skipFirst(std::size_t dimension);
  // The one along which this axis changes, as that column tells it.
  std::optional<Direction> directionOf(std::size_t column) const;

  Index rows() const { return rows_; }
  const std::vector<double>& values(std::size_t column) const { return table.columns[column].values; }
  const std::string& name(std::size_t column) const { return table.columns[column].name; }
  bool failed(Index row) const;
  bool isError(std::size_t column) const;
  // The values of the trajectories that did not fail, and NaN for the others.
  std::vector<double> good(std::size_t column) const;

  const std::string& name(const Direction& direction) const;
  bool hasLabels(const Direction& direction) const;
  std::vector<double> pointsOf(const Direction& direction) const;
  std::string pointName(const Direction& direction, Index point) const;
  // Such as "k = 2", or just a label.
  std::string describe(const Direction& direction, Index point) const;
  // The stretches in which a followed axis goes one way. Any other has one, without a label.
  struct Leg {
    Index first, size;
    std::string label;
  };
  std::vector<Leg> legsOf(const Direction& direction) const;
  // With a category for each of these points.
  figure::Scale categoriesOf(const Direction& direction, const std::vector<Index>& points) const;

 private:
  bool changesAlong(const Direction& direction, std::size_t column) const;
  std::optional<std::size_t> columnOf(const Direction& direction) const;

  std::optional<std::size_t> status_;
  Index rows_ = 1;
};

// What suits its directions and the flags.
figure::Figure figureOf(const Grid& grid);
io::FigureRecipe gridRecipe(const io::Schema& schema, const Roles& roles, const Request& request);

// The first shown column in colours: as cells over two directions, with panels over the others, or as marks.
figure::Figure mapOf(const Grid& grid, const Direction& across, const Direction& up);
figure::Figure shadedPointsOf(const Grid& grid, std::size_t across, std::size_t up);

// A panel for each shown column.
figure::Figure curvesOf(const Grid& grid, const Direction& across, const std::optional<Direction>& each = {});
figure::Figure orbitDiagramOf(const Grid& grid, const Direction& across, const Direction& orbit);
figure::Figure scatterOf(const Grid& grid, std::optional<std::size_t> across);
figure::Figure portraitOf(const Grid& grid);
figure::Figure histogramsOf(const Grid& grid);

}  // namespace thetasweep::plot
