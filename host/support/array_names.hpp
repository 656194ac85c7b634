// An array of states, parameters or other quantities. Its cells are named u1, u2 and so on or, in two dimensions, u0_0,
// u0_1 and so on.
#pragma once

#include <string>
#include <vector>

namespace thetasweep {

struct NamedArray {
  std::string name;
  std::string prefix;      // of the cells' names
  int first = 0;           // the lowest index
  std::vector<int> shape;  // of one dimension or two

  int size() const { return shape.size() == 1 ? shape[0] : shape[0] * shape[1]; }
  // Cells count row by row.
  std::vector<int> indicesOf(int cell) const {
    return shape.size() == 1 ? std::vector{first + cell} : std::vector{cell / shape[1], cell % shape[1]};
  }
  std::string nameOf(int cell) const {
    const std::vector<int> indices = indicesOf(cell);
    return prefix + std::to_string(indices[0]) + (indices.size() == 1 ? "" : "_" + std::to_string(indices[1]));
  }
  std::vector<std::string> names() const {
    std::vector<std::string> all;
    while (std::ssize(all) < size()) all.push_back(nameOf(static_cast<int>(all.size())));
    return all;
  }
};

}  // namespace thetasweep
