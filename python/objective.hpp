// A fit whose objective is written in Python.
#pragma once

#include "host/study/fit/objective.hpp"
#include "python/arguments.hpp"

namespace thetasweep::python {

// `evaluate(points, is_finer)` returns flat arrays: the misfits, their noises, the statuses, the gradients, and two
// kinds of matrices, which may be empty. `overlays(point)` returns the fields of each, in their order.
inline study::Objective objectiveOf(std::string name, nb::handle evaluate, nb::handle overlays) {
  const auto evaluator = [evaluate](bool isFiner) {
    return [evaluate, isFiner](const Matrix& points, const Monitor& /*monitor*/) {
      const nb::gil_scoped_acquire held;
      const nb::object returned = evaluate(points, isFiner);
      Matrix parts;
      for (const nb::handle part : returned) parts.push_back(numbersOf(part));
      const auto rowOf = [size = points[0].size()](const Numbers& cells, std::size_t row) {
        return Numbers(&cells.at(row * size), &cells.at(row * size + size - 1) + 1);
      };
      std::vector<study::Evaluation> found;
      for (std::size_t p = 0; p < points.size(); ++p) {
        found.push_back(
            {parts.at(0).at(p), parts.at(1).at(p), rowOf(parts.at(3), p), {}, static_cast<Status>(parts[2].at(p))});
        for (std::size_t i = p * points[p].size(); i < (p + 1) * points[p].size(); ++i) {
          if (!parts.at(4).empty()) found[p].curvature.push_back(rowOf(parts[4], i));
          if (!parts.at(5).empty()) found[p].information.push_back(rowOf(parts[5], i));
        }
      }
      return found;
    };
  };
  return {std::move(name), evaluator(false), evaluator(true), [overlays](const Numbers& point) {
            const nb::gil_scoped_acquire held;
            const nb::object returned = overlays(point);
            std::vector<study::Overlay> all;
            for (const nb::handle fields : returned) {
              all.push_back({nb::cast<std::string>(fields[0]), nb::cast<std::string>(fields[1]), numbersOf(fields[2]),
                             numbersOf(fields[3]), numbersOf(fields[4]), numbersOf(fields[5]), numbersOf(fields[6])});
            }
            return all;
          }};
}

}  // namespace thetasweep::python
