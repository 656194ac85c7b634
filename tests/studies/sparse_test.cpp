// Sparse factors, and the pivoting that stands in where they would be unstable.
#include <numbers>
#include <random>

#include "host/program/elimination.hpp"
#include "host/support/linear_algebra.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// y' = (d I + A) y. A is a ring with two more entries in every fourth row, and every other diagonal entry is 0.
struct LinearSystem {
  Matrix a;
  std::string model = "par d\n";

  explicit LinearSystem(int states) : a(states, Numbers(states)) {
    std::mt19937 random(states);
    for (int i = 0; i < states; ++i) {
      for (int k = 0; k < (i % 4 == 0 ? 2 : 0); ++k) a[i][random() % states] = 0.25;
      a[i][(i + 1) % states] = i % 2 == 0 ? 2 : -0.5;
      a[i][(i + states - 1) % states] = i % 2 == 0 ? 0.5 : -3;
      a[i][i] = -(i % 2);
      const std::string y = "y" + std::to_string(i);
      model += "init " + y + "=" + std::to_string(1 + i % 3) + "\n" + y + "'=d*" + y;
      for (int j = 0; j < states; ++j)
        model += a[i][j] == 0 ? "" : "+(" + std::to_string(a[i][j]) + ")*y" + std::to_string(j);
      model += "\n";
    }
  }

  // By a QR factorisation.
  Numbers backwardEuler(double d, double h) const {
    Matrix m = a;
    Numbers start;
    for (std::size_t i = 0; i < a.size(); ++i) {
      for (double& entry : m[i]) entry *= -h;
      m[i][i] += 1 - h * d;
      start.push_back(static_cast<double>(1 + i % 3));
    }
    return leastSquares(m, start);
  }
};

// In registers, as straight code, and as index loops.
using SparseFactors = OnBackEnds<std::string>;
ON_BOTH_BACK_ENDS_FOR(SparseFactors, testing::Values("8", "24", "160"));

// With h d = 1, half the diagonal is 0; and with h (d - 1) = 1, the other half.
TEST_P(SparseFactors, SolveWhateverThePivots) {
  const LinearSystem system(std::stoi(given()));
  const Model model = Model::fromText(system.model);
  const auto step = [&](const Spec& ds) {
    return here(Options{
        .method = "backward-euler", .axes = {Axis::vary("d", ds), Axis::steps(1), Axis::tEnd(0.5)}, .check = false});
  };
  EXPECT_THAT(kernelSource(model, step(0)), HasSubstr("Factors = SparseLu"));
  const Table rows = sweep(model, step("-5,2,2.000000000000001,1.999999999,2.00001,2.01,3,3.0000000001,0"));
  EXPECT_THAT(rows["status"], Each(code(Status::ok)));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const Numbers expected = system.backwardEuler(rows["d"][row], 0.5);
    const double size = std::max(-std::ranges::min(expected), std::ranges::max(expected));
    EXPECT_THAT(rowOf(rows, row, model.states()), Pointwise(DoubleNear(1e-11 * size), expected)) << rows["d"][row];
  }
  EXPECT_THAT(rowOf(sweep(model, step("-5,0")), 0), Pointwise(SameBits(), rowOf(rows, 0))) << "neighbours matter";
}

ON_BOTH_BACK_ENDS(SparseModels);

TEST_P(SparseModels, FailWhereTheMatrixIsSingular) {
  const Table rows = run(
      "par d\nu[1..5]'=d*u[j]\ninit u1=1",
      {.method = "backward-euler", .axes = {Axis::vary("d", "1,2"), Axis::steps(1), Axis::tEnd(0.5)}, .check = false});
  EXPECT_THAT(rows["status"], ElementsAre(code(Status::ok), code(Status::newtonFailed)));
  EXPECT_EQ(rows["u1"][0], 2);
}

// The slowest mode of a string turns by 2 atan(h w / 2) in a trapezoidal step. Without pivots, a large h w makes the
// factors grow by its square.
TEST_P(SparseModels, KeepTheirDigitsInStiffOscillations) {
  const char* string =
      "par c\nu0=0\nu11=0\nu[1..10]'=v[j]\nv[1..10]'=c^2*(u[j-1]-2*u[j]+u[j+1])\nu[1..10](0)=sin([j]*pi/11)";
  const Table rows = run(
      string,
      {.method = "theta", .axes = {Axis::vary("c", "1,30,1e3,1e6"), Axis::steps(10), Axis::tEnd(10)}, .check = false});
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const double turn = 2 * std::atan(rows["c"][row] * std::sin(std::numbers::pi / 22));
    EXPECT_NEAR(rows["u5"][row], std::cos(10 * turn) * std::sin(5 * std::numbers::pi / 11), 1e-10) << rows["c"][row];
  }
}

TEST(Elimination, FindsOrdersWithLittleFill) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 20; ++trial) {
    // A tree, numbered at random, has an order without fill, which the heuristics come near. For a path they find it,
    // and a band of one diagonal on each side.
    const bool isPath = trial % 2 == 0;
    std::vector<int> names(5 + random() % 200);
    std::iota(names.begin(), names.end(), 0);
    std::shuffle(names.begin(), names.end(), random);
    Pattern pattern(names.size());
    for (std::size_t node = 1; node < names.size(); ++node) {
      const int parent = names[isPath ? node - 1 : random() % node];
      pattern[parent].push_back(names[node]);
      pattern[names[node]].push_back(parent);
    }
    const std::size_t entries = 3 * names.size() - 2;
    EXPECT_TRUE(program::eliminationOf(pattern, isPath ? entries : entries * 9 / 8)) << names.size();
    EXPECT_FALSE(program::eliminationOf(pattern, entries - 1));
    const program::Band band = program::bandOf(pattern);
    EXPECT_TRUE(!isPath || (band.below == 1 && band.above == 1));
  }
}

}  // namespace
}  // namespace thetasweep::test
