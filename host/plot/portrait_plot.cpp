// The trajectories of a sweep in the plane of two of their quantities.
#include "host/plot/grid.hpp"
#include "host/plot/recipes.hpp"
#include "host/support/monitor.hpp"
#include "host/support/text.hpp"

namespace thetasweep::plot {

figure::Figure portraitOf(const Grid& grid) {
  using namespace figure;
  constexpr Index kMostTrajectories = 500;
  const Index times = grid.table.shape.back();
  const Index count = grid.rows() / times;
  if (count > kMostTrajectories)
    warn(grid.request.monitor,
         fmt::format("the figure shows {} of the {}, evenly spread", kMostTrajectories, counted(count, "trajectory")));
  const bool areLabelled = grid.along.size() == 2 && count <= kDistinctColors;
  const std::size_t across = grid.roles.x.value();
  const std::size_t up = grid.roles.shown[0];
  Panel panel{.x = {grid.name(across)}, .y = {grid.name(up)}};
  Curve starts{{}, {}, {kGuideColor, Line::none, Marker::dot}, "start"};
  Curve ends{{}, {}, {{}, Line::none, Marker::circle, false, 0.5}, "end"};
  for (const Index trajectory : spread(count, kMostTrajectories)) {
    const Index row = trajectory * times;
    const auto courseOf = [&](std::size_t column) {
      return std::vector(&grid.values(column)[row], &grid.values(column)[row] + times);
    };
    const Index basin = grid.roles.attractor ? static_cast<Index>(grid.values(*grid.roles.attractor)[row]) : 1;
    const Color color = areLabelled ? distinctColor(trajectory) : basin == 0 ? kGuideColor : distinctColor(basin - 1);
    Curve& curve = panel.curves.emplace_back(Curve{courseOf(across),
                                                   courseOf(up),
                                                   {.color = color, .weight = areLabelled ? 1 : 0.6},
                                                   areLabelled ? grid.describe(grid.along[0], trajectory) : ""});
    starts.x.push_back(curve.x.front()), starts.y.push_back(curve.y.front());
    if (grid.failed(row)) {
      curve = {curve.x, curve.y, {kFailureColor, Line::dashed}, "failed", "", false};
    } else {
      ends.x.push_back(curve.x.back()), ends.y.push_back(curve.y.back());
    }
  }
  panel.curves.insert(panel.curves.end(), {starts, ends});
  return {grid.title, {panel}};
}

}  // namespace thetasweep::plot
