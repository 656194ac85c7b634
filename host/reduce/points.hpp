// The points of the axes beside the paths, each of which is a group of trajectories with rows of its own.
#pragma once

#include "host/reduce/reducer.hpp"

namespace thetasweep::reduce {

class Points {
 public:
  explicit Points(const Request& request) : space_(request.plan.space), heads_(request.rows.schema.table) {
    heads_.columns.resize(space_.columns.size() - 1);
    heads_.shape.resize(space_.dimensions.size() - 1);
    heads_.dimensions.resize(heads_.shape.size());
    request.batch.shape.group = space_.paths();
  }

  // The columns and the dimensions of those axes.
  const Table& heads() const { return heads_; }

  backend::Groups groupsOf(const Partial& partial) const { return {partial.first, partial.count, space_.paths()}; }
  // Whether these trajectories have the last path of one of their groups.
  bool complete(const backend::Groups& groups, Index group) const {
    return (groups.first + groups.startOf(group + 1)) % space_.paths() == 0;
  }

  // Begins so many rows of that group, and returns the first column that is still to be filled.
  Columns::iterator begin(const backend::Groups& groups, Index group, Index rows, Columns& columns) const {
    auto column = columns.begin();
    for (const engine::AxisColumn& axis : std::span(space_.columns).first(heads_.columns.size())) {
      column->insert(column->end(), rows,
                     axis.values[space_.pointOf(groups.first + groups.startOf(group), axis.dimension)]);
      ++column;
    }
    return column;
  }

 private:
  const engine::Space& space_;
  Table heads_;
};

}  // namespace thetasweep::reduce
