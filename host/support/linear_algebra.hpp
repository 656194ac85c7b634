// The host's linear algebra. Eigen stays behind this header, as it is slow to compile.
#pragma once

#include <complex>
#include <optional>
#include <vector>

namespace thetasweep {

using Complex = std::complex<double>;
using Numbers = std::vector<double>;
using Matrix = std::vector<Numbers>;  // of rows

std::vector<Complex> eigenvalues(const Matrix& matrix);

using ComplexMatrix = std::vector<std::vector<Complex>>;  // of rows
std::vector<Complex> eigenvalues(const ComplexMatrix& matrix);

// A real basis in which a matrix falls into a block for each real eigenvalue and for each complex pair. A pair has two
// columns, whose weights are the two parts of a complex number. If the eigenvectors are nearly dependent, it is Schur's
// basis, which also leaves entries above those blocks.
struct Modes {
  Numbers real;
  std::vector<Complex> complex;
  Matrix basis;  // the real ones come first
};
Modes modesOf(const Matrix& matrix);

// Coefficients have the constant first. Zero leading coefficients are dropped.
std::vector<Complex> polynomialRoots(std::vector<Complex> coefficients);

// A singular matrix gives entries that are not finite.
Matrix inverse(const Matrix& matrix);

// The shortest x that minimises |matrix x - target|.
Numbers leastSquares(const Matrix& matrix, const Numbers& target);

// Of (matrix + shift) x = right, with a symmetric matrix; nothing unless that sum is positive definite.
struct ShiftedSolution {
  Numbers x;
  double form;  // x' inverse(matrix + shift) x
};
std::optional<ShiftedSolution> solveShifted(const Matrix& matrix, double shift, const Numbers& right);

// Of a symmetric matrix, ascending. Each row of the vectors goes with a value.
struct PrincipalAxes {
  Numbers values;
  Matrix vectors;
};
PrincipalAxes principalAxesOf(const Matrix& matrix);

// The columns of each row's entries.
using Pattern = std::vector<std::vector<int>>;

// Orders of elimination that give little fill: by AMD, and by COLAMD. Neither is always the better.
std::vector<std::vector<int>> minimumDegreeOrders(const Pattern& pattern);

}  // namespace thetasweep
