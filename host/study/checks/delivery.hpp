// What a run has given its user, and so what its check must judge.
#pragma once

#include <algorithm>

#include "host/io/outputs.hpp"
#include "host/io/table_writer.hpp"

namespace thetasweep::study {

struct Delivery {
  std::vector<std::string> columns;  // as a sweep names them
  bool hasRows = false;              // of single trajectories, as numbers
  std::int64_t trajectories = 1;
  bool onGpu = false;

  // `drawn` has the results in any figure.
  static Delivery of(const io::Schema& schema, const Output& output, std::vector<std::string> drawn) {
    const bool hasTable =
        output.keep || !output.print.empty() || !io::wantsFigure(output) ||
        !std::ranges::all_of(output.files, [](const auto& file) { return io::mediumOf(file).has_value(); });
    for (const std::size_t place : hasTable ? schema.places() : std::vector<std::size_t>{})
      drawn.push_back(schema.table.columns[place].name);
    return {std::move(drawn), hasTable};
  }
};

}  // namespace thetasweep::study
