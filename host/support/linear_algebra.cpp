#include "host/support/linear_algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/OrderingMethods>
#include <Eigen/QR>
#include <Eigen/SparseCore>

namespace thetasweep {
namespace {

Eigen::MatrixXd toEigen(const Matrix& matrix) {
  Eigen::MatrixXd result(matrix.size(), matrix.front().size());
  for (Eigen::Index i = 0; i < result.rows(); ++i) {
    for (Eigen::Index j = 0; j < result.cols(); ++j) result(i, j) = matrix[i][j];
  }
  return result;
}

Matrix fromEigen(const Eigen::MatrixXd& matrix) {
  Matrix rows;
  for (const auto& row : matrix.rowwise()) rows.emplace_back(row.begin(), row.end());
  return rows;
}

// Scales rows and columns by powers of two towards equal norms, which keeps small eigenvalues accurate.
void balance(Eigen::MatrixXcd& matrix) {
  bool changed = true;
  for (int pass = 0; changed && pass < 100; ++pass) {
    changed = false;
    for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
      const double column = matrix.col(i).lpNorm<1>() - std::abs(matrix(i, i));
      const double row = matrix.row(i).lpNorm<1>() - std::abs(matrix(i, i));
      if (!std::isnormal(row / column) || row / column < 0) continue;
      const double factor = std::ldexp(1.0, std::ilogb(row / column) / 2);
      if (column * factor + row / factor >= 0.95 * (column + row)) continue;
      matrix.col(i) *= factor;
      matrix.row(i) /= factor;
      changed = true;
    }
  }
}

std::vector<Complex> eigenvaluesOf(Eigen::MatrixXcd matrix) {
  if (!matrix.allFinite()) return std::vector<Complex>(matrix.rows(), NAN);
  balance(matrix);
  const Eigen::ComplexSchur<Eigen::MatrixXcd> schur(matrix, false);
  std::vector<Complex> values(matrix.rows());
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) values[i] = schur.matrixT()(i, i);
  return values;
}

}  // namespace

std::vector<Complex> eigenvalues(const Matrix& matrix) {
  std::vector<Complex> values = eigenvaluesOf(toEigen(matrix).cast<Complex>());
  for (Complex& value : values) {
    if (std::abs(value.imag()) < 1e-10 * std::abs(value)) value.imag(0);
  }
  return values;
}

std::vector<Complex> eigenvalues(const ComplexMatrix& matrix) {
  Eigen::MatrixXcd entries(matrix.size(), matrix.size());
  for (Eigen::Index i = 0; i < entries.rows(); ++i) {
    for (Eigen::Index j = 0; j < entries.cols(); ++j) entries(i, j) = matrix[i][j];
  }
  return eigenvaluesOf(entries);
}

std::vector<Complex> polynomialRoots(std::vector<Complex> coefficients) {
  while (!coefficients.empty() && coefficients.back() == 0.0) coefficients.pop_back();
  if (coefficients.size() < 2) return {};
  const auto degree = std::ssize(coefficients) - 1;
  Eigen::MatrixXcd companion = Eigen::MatrixXcd::Zero(degree, degree);
  for (Eigen::Index i = 0; i < degree; ++i) {
    companion(0, i) = -coefficients[degree - 1 - i] / coefficients.back();
    if (i > 0) companion(i, i - 1) = 1;
  }
  return eigenvaluesOf(companion);
}

Modes modesOf(const Matrix& matrix) {
  constexpr double kWorstCondition = 1e7;
  const Eigen::RealSchur<Eigen::MatrixXd> schur(toEigen(matrix));
  const Eigen::MatrixXd& triangle = schur.matrixT();
  const Eigen::Index size = triangle.rows();
  for (bool wantsEigenvectors = true;; wantsEigenvectors = false) {
    Modes modes;
    Eigen::MatrixXd reals(size, size);
    Eigen::MatrixXd pairs(size, size);
    for (Eigen::Index k = 0; k < size; ++k) {
      Eigen::VectorXcd vector = Eigen::VectorXcd::Unit(size, k);
      Complex value = triangle(k, k);
      const bool isPair = k + 1 < size && triangle(k + 1, k) != 0;
      if (isPair) {
        const double half = (triangle(k + 1, k + 1) - triangle(k, k)) / 2;
        value += half + std::sqrt(Complex(half * half + triangle(k, k + 1) * triangle(k + 1, k)));
        vector[k + 1] = (value - triangle(k, k)) / triangle(k, k + 1);
      }
      if (wantsEigenvectors && k > 0) {
        const Eigen::MatrixXcd shifted = triangle.cast<Complex>() - value * Eigen::MatrixXcd::Identity(size, size);
        vector.head(k) = shifted.topLeftCorner(k, k).partialPivLu().solve(-(shifted * vector).head(k)).eval();
      }
      vector = (schur.matrixU() * vector).normalized();
      if (isPair) {
        pairs.middleCols(2 * std::ssize(modes.complex), 2) << vector.real(), -vector.imag();
        modes.complex.push_back(value);
        ++k;
      } else {
        reals.col(std::ssize(modes.real)) = vector.real();
        modes.real.push_back(value.real());
      }
    }
    reals.rightCols(2 * std::ssize(modes.complex)) = pairs.leftCols(2 * std::ssize(modes.complex));
    modes.basis = fromEigen(reals);
    if (!wantsEigenvectors || reals.inverse().norm() < kWorstCondition) return modes;
  }
}

Matrix inverse(const Matrix& matrix) { return fromEigen(toEigen(matrix).inverse()); }

Numbers leastSquares(const Matrix& matrix, const Numbers& target) {
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> decomposition;
  decomposition.setThreshold(1e-12);
  decomposition.compute(toEigen(matrix));
  const Eigen::VectorXd x = decomposition.solve(Eigen::Map<const Eigen::VectorXd>(target.data(), std::ssize(target)));
  return {x.begin(), x.end()};
}

std::optional<ShiftedSolution> solveShifted(const Matrix& matrix, double shift, const Numbers& right) {
  Eigen::MatrixXd sum = toEigen(matrix);
  sum.diagonal().array() += shift;
  const Eigen::LLT<Eigen::MatrixXd> factors(sum);
  if (factors.info() != Eigen::Success) return std::nullopt;
  const Eigen::VectorXd x = factors.solve(Eigen::VectorXd(Eigen::VectorXd::Map(right.data(), sum.rows())));
  if (!x.allFinite()) return std::nullopt;
  return ShiftedSolution{{x.begin(), x.end()}, x.dot(factors.solve(x))};
}

PrincipalAxes principalAxesOf(const Matrix& matrix) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(toEigen(matrix));
  return {{solver.eigenvalues().begin(), solver.eigenvalues().end()}, fromEigen(solver.eigenvectors().transpose())};
}

std::vector<std::vector<int>> minimumDegreeOrders(const Pattern& pattern) {
  const auto size = static_cast<int>(pattern.size());
  std::vector<Eigen::Triplet<float>> entries;
  for (int row = 0; row < size; ++row) {
    entries.emplace_back(row, row, 1);
    for (const int column : pattern[row]) entries.emplace_back(row, column, 1);
  }
  Eigen::SparseMatrix<float> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::PermutationMatrix<Eigen::Dynamic> amd;
  Eigen::PermutationMatrix<Eigen::Dynamic> colamd;
  Eigen::AMDOrdering<int>()(matrix, amd);
  Eigen::COLAMDOrdering<int>()(matrix, colamd);
  colamd = colamd.inverse().eval();  // it gives the place of each column, where AMD gives the column at each place
  return {{amd.indices().begin(), amd.indices().end()}, {colamd.indices().begin(), colamd.indices().end()}};
}

}  // namespace thetasweep
