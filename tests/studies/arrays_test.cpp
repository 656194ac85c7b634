// Arrays whose sizes are constants, networks, and long functions as loops.
#include <iomanip>
#include <numbers>
#include <random>
#include <sstream>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

using std::numbers::pi;

ON_BOTH_BACK_ENDS(Arrays);

// What a step of the theta-method does to the mode sin(k pi x) on n cells, at r = d dt / dx^2.
double factorOfMode(double theta, double r, int k, int n) {
  const double z = -4 * r * std::pow(std::sin(k * pi / (2 * n)), 2);
  return (1 + (1 - theta) * z) / (1 - theta * z);
}

TEST_P(Arrays, EachSizeHasItsOwnCellsAndTheOthersAreEmpty) {
  const Table rows =
      run(example("heat"),
          {.axes = {Axis::theta("0.5,1"), Axis::vary("n", "4,3"), Axis::vary("d", "1,2")}, .check = false});
  ASSERT_THAT(rows.shape, ElementsAre(2, 2, 2));
  EXPECT_THAT(rows["n"], ElementsAre(4, 4, 3, 3, 4, 4, 3, 3));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const auto n = static_cast<int>(rows["n"][row]);
    const double decay = std::pow(factorOfMode(rows["theta"][row], rows["d"][row] * 0.005 * n * n, 1, n), 20);
    EXPECT_NEAR(rows["u2"][row], decay * std::sin(2 * pi / n), 1e-14);
    EXPECT_EQ(std::isnan(rows["u3"][row]), n == 3);
  }
}

TEST(Heat, TurnsUnstableWhereTheTheorySaysAsTheMeshIsRefined) {
  const Model rod = Model::fromText(
      "number n=8\npar r\nu0=0\nu[n]=0\nu[1..n-1]'=r*(u[j-1]-2*u[j]+u[j+1])\nu[1..n-1](0)=sin(pi*[j]*(n-1)/n)");
  for (const double theta : {0.0, 0.25, 0.4}) {
    const double limit = 1 / (2 - 4 * theta);
    Numbers ratios(201);
    for (std::size_t k = 0; k < ratios.size(); ++k) ratios[k] = limit * (0.99975 + 0.0005 * static_cast<double>(k));
    for (const int n : {8, 32, 128}) {
      const Table rows = sweep(rod, {.axes = {Axis::theta(theta), Axis::dt(1), Axis::vary("r", ratios)},
                                     .set = {{"n", n}},
                                     .check = false,
                                     .columns = {"r", "u1"}});
      const auto grown = std::ranges::find_if(rows["u1"], [&](double u) { return std::abs(u) > std::sin(pi / n); });
      const double found = ratios.at(grown - rows["u1"].begin()) / limit;
      EXPECT_NEAR(found, 1 / std::pow(std::cos(pi / (2 * n)), 2), 0.0005) << theta << " " << n;
      EXPECT_LT(found, 1 + 5.0 / (n * n)) << theta;
    }
  }
}

TEST(Heat, ConvergesInSpaceAndTimeTogether) {
  ConvergeOptions options;
  options.axes = {Axis::vary("n", "8,16,32"), Axis::theta("0.5,1")};
  const Table table = converge(example("heat"), options);
  ASSERT_THAT(table["n"], ElementsAre(8, 16, 32, 8, 16, 32));
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto n = static_cast<int>(table["n"][row]);
    ASSERT_EQ(table["steps"][row], n);
    const double scheme = std::pow(factorOfMode(table["theta"][row], 0.1 * n, 1, n), n);
    EXPECT_NEAR(table["error"][row], std::abs(scheme - std::exp(-0.1 * pi * pi)), 1e-13);
  }
  EXPECT_NEAR(table["order"][2], 2, 0.01);
  EXPECT_NEAR(table["order"][5], 1, 0.1);
  EXPECT_THAT(unstack(table).dimensions, ElementsAre("method", "theta", "n"));

  options.axes = {Axis::vary("n", "8,16,32"), Axis::steps("8,16")};
  EXPECT_THAT(messageOf([&] { converge(example("heat"), options); }), HasSubstr("pairs each of the 3 values"));
  options.axes.pop_back();
  EXPECT_THAT(messageOf([&] { converge(Model::fromText("number n=2\nu[1..n]'=1"), options); }),
              HasSubstr("needs --exact"));
}

TEST(ArrayNames, StandForAllTheirCells) {
  const Model model =
      Model::fromText("number n=2\npar k[0..n]=1\nu0'=k0\nu[1..n]'=k[j]*[j]\n@ total=1\nset fine {n=4}");
  const Table rows = sweep(model, {.set = {{"n", 3}, {"k", 2}},
                                   .features = {"mean:u"},
                                   .exact = {"u=k[j]*t*max(j,1)"},
                                   .columns = {"u", "u_mean", "error"}});
  EXPECT_THAT(namesOf(rows), ElementsAre("u0", "u1", "u2", "u3", "u0_mean", "u1_mean", "u2_mean", "u3_mean", "error"));
  EXPECT_THAT(rowOf(rows, 0), Pointwise(DoubleNear(1e-13), Numbers{2, 2, 4, 6, 1, 1, 2, 3, 0}));
  EXPECT_EQ(sweep(model, {.columns = {"u"}, .preset = {"fine"}}).columns.size(), 5);
  EXPECT_THAT(sweep(model, {.columns = {"u"}, .aux = {"u=7"}})["u"], ElementsAre(7));

  const Solver solver(model, {.columns = {"u"}});
  for (const int n : {3, 2, 3}) EXPECT_NEAR(solver.sweep({.set = {{"n", n}}}).columns.back().values[0], n, 1e-13);
}

TEST(ArrayNames, TakeInNoOtherCells) {
  const Model model = Model::fromText("v0=1\ndV[1..9]/dt=0\nv1[0..2]'=0\naux z[0..1]=v[j]");
  const auto namesFor = [&](const std::string& array) { return namesOf(sweep(model, {.columns = {array}})); };
  EXPECT_THAT(namesFor("v"), testing::AllOf(testing::SizeIs(9), testing::Contains("V1"), testing::Contains("V9")));
  EXPECT_THAT(namesFor("v1"), ElementsAre("V1"));  // the state of that name
}

TEST(ArrayNames, MistakesInSizesAreNamed) {
  EXPECT_THAT(messageOf([] { Model::fromText("x'=x\ny=x](0)*[1"); }), HasSubstr("this ] has no ["));
  const Model model = Model::fromText("number n=2\nu[1..n]'=1");
  const auto errorOf = [&](const Options& options) { return messageOf([&] { sweep(model, options); }); };
  EXPECT_THAT(errorOf({.set = {{"n", 2.5}}}), HasSubstr("must be a whole number, not 2.5"));
  EXPECT_THAT(errorOf({.set = {{"n", -3}}}), HasSubstr("from 1 down to -3"));
  EXPECT_THAT(errorOf({.set = {{"n", 1e9}}}), HasSubstr("limited"));
  EXPECT_THAT(errorOf({.axes = {Axis::vary("n", "uniform:1:5")}, .samples = 2}), HasSubstr("not a distribution"));
  EXPECT_THAT(errorOf({.axes = {Axis::vary("n", "1,2")}, .summary = true}), HasSubstr("does not go with --summary"));
  EXPECT_THAT(errorOf({.axes = {Axis::vary("u", "1,2")}}), HasSubstr("is an array"));
  EXPECT_THAT(errorOf({.sensitivity = {"n"}}), HasSubstr("is a size"));
  EXPECT_THAT(messageOf([] { Model::fromText("u[1..m]'=1"); }), HasSubstr("'m', which is no constant"));
}

// The value of each row of the network k, at u = 1, 2, 4, 8 and v = 3, 5, 7, 9.
Numbers rowsOf(const std::string& network, std::uint64_t seed = 0) {
  const Model model = Model::fromText(
      "u[0..3]'=0\nv[0..3]'=0\nu[0..3](0)=2^[j]\nv[0..3](0)=3+2*[j]\nf(a,b)=a-b\ntable w % 12 1 12 t\n"
      "table at % 8 0 7 mod(3*t,5)-1\ntable any % 4 0 3 flr(ran(4))\ntable one % 4 0 3 1\naux z[0..4]=k([j])\nspecial "
      "k=" +
      network);
  return rowOf(
      sweep(model, {.method = "euler", .axes = {Axis::steps(1)}, .seed = seed, .check = false, .columns = {"z"}}), 0);
}

// By hand, from the definitions in XPPAUT's manual. The table `at` is -1, 2, 0, 3, 1, -1, 2, 0.
TEST(Networks, HaveXppautsMeaning) {
  EXPECT_THAT(rowsOf("conv(zero,4,1,w,u0)"), ElementsAre(8, 17, 34, 20, 0));
  EXPECT_THAT(rowsOf("conv(even,4,1,w,u0)"), ElementsAre(10, 17, 34, 32, 0));
  EXPECT_THAT(rowsOf("conv(periodic,4,1,w,u0)"), ElementsAre(16, 17, 34, 23, 0));
  EXPECT_THAT(rowsOf("fconv(0,4,1,w,u0,v0,f)"), ElementsAre(-7, -13, -8, -7, 0));
  EXPECT_THAT(rowsOf("mmult(3,2,w,u1)"), ElementsAre(34, 76, 0, 0, 0));
  EXPECT_THAT(rowsOf("fmmult(3,2,w,u1,v0,f)"), ElementsAre(16, 1, 0, 0, 0));
  EXPECT_THAT(rowsOf("sparse(4,2,w,at,u0)"), ElementsAre(8, 35, 10, 36, 0));
  EXPECT_THAT(rowsOf("fsparse(4,2,w,at,u0,v0,f)"), ElementsAre(2, 0, -25, -99, 0));
}

TEST(Networks, MayHaveRowsOfAnyLength) {
  EXPECT_THAT(rowsOf("rows(3,starts,at,g,w,from:u0,own:v0)\ntable starts = 1, 4, 4, 5\ng(w,a,b)=w*a-b"),
              ElementsAre(34, 0, 3, 0, 0));
}

TEST(Networks, RandomConnectionsFollowTheSeed) {
  for (const std::uint64_t seed : {1, 2, 3}) {
    const Model table = Model::fromText("x'=0\ntable any % 4 0 3 flr(ran(4))\naux z[0..3]=2^any([j])");
    Numbers drawn = rowOf(sweep(table, {.seed = seed, .columns = {"z"}}), 0);
    drawn.push_back(0);
    EXPECT_THAT(rowsOf("sparse(4,1,one,any,u0)", seed), Pointwise(DoubleNear(1e-12), drawn));
  }
}

TEST(Networks, MistakesAreNamed) {
  for (const auto& [network, message] : {std::pair{"mmult(4,4,w,u0)", "needs 16 entries of 'w', which has 12"},
                                         {"mmult(4,2,w,v1)", "nothing is declared 3 places"},
                                         {"mmult(2,2,u0,u0)", "is no table"},
                                         {"conv(odd,4,1,w,u0)", "even, periodic or zero"},
                                         {"conv(even,4,w,u0)", "write conv(ENDS,"},
                                         {"fmmult(2,2,w,u0,u0,sin)", "no function of two arguments"},
                                         {"rows(2,at,at,sin,w)", "must rise"},
                                         {"rows(2,w,at,sin,w)\ntable z = 1,x", "expected a number, not 'x'"},
                                         {"gill(0,u0)", "'gill' is not supported"}})
    EXPECT_THAT(messageOf([network = network] { rowsOf(network); }), HasSubstr(message));
}

// A map, so that the result is the formulas' own. Rows have any length, and weights of 1, which are no products.
struct RandomNetwork {
  static constexpr int kNodes = 90;

  explicit RandomNetwork(unsigned seed) {
    std::mt19937 random(seed);
    text << std::setprecision(17) << "par a\n@ total=2\n";
    for (int i = 0; i < kNodes; ++i) {
      text << "x" << i << "(0)=" << 0.01 * i << "\nx" << i << "(t+1)=a";
      for (unsigned k = random() % 24; k > 0; --k) {
        const Term term{i, static_cast<int>(random() % kNodes),
                        random() % 8 == 0 ? 1 : static_cast<double>(random() % 1000) / 999, random() % 4 == 0};
        text << (term.ofDifference ? "-" : "+") << term.weight << "*sin(x" << term.from
             << (term.ofDifference ? "-x" + std::to_string(i) : "") << ")";
        terms.push_back(term);
      }
      text << "\n";
    }
  }

  Numbers end(double a) const {
    Numbers x(kNodes);
    for (int i = 0; i < kNodes; ++i) x[i] = 0.01 * i;
    for (int step = 0; step < 2; ++step) {
      Numbers next(kNodes, a);
      for (const auto& [to, from, weight, ofDifference] : terms)
        next[to] += ofDifference ? -weight * std::sin(x[from] - x[to]) : weight * std::sin(x[from]);
      x = next;
    }
    return x;
  }

  struct Term {
    int to, from;
    double weight;
    bool ofDifference;
  };
  std::vector<Term> terms;
  std::ostringstream text;
};

TEST_P(Arrays, LoopsComputeWhatTheFormulasSay) {
  for (const auto& [seed, precision, tolerance] :
       {std::tuple{1U, "f64", 1e-12}, {2U, "f64", 1e-12}, {3U, "f32", 1e-4}}) {
    const RandomNetwork network(seed);
    const Table rows =
        run("#@ array x 90\n" + network.text.str(),
            {.axes = {Axis::vary("a", "0:1:3")}, .precision = precision, .check = false, .columns = {"x"}});
    for (std::size_t row = 0; row < 3; ++row)
      EXPECT_THAT(rowOf(rows, row), Pointwise(DoubleNear(tolerance), network.end(0.5 * static_cast<double>(row))));
  }
}

TEST(Loops, KeepTheSourceFromGrowing) {
  const Model model = Model::fromText(
      "number n=100\ntable w % n*n 0 n*n-1 sin(t)\nspecial k=fmmult(n,n,w,x0,x0,f)\nf(a,b)=sin(a-b)\n"
      "x[0..n-1]'=[j]/n+k([j])");
  const auto lengthAt = [&](double n) {
    return static_cast<double>(kernelSource(model, {.method = "rk4", .set = {{"n", n}}, .compute = {"cpu"}}).size());
  };
  EXPECT_LT(lengthAt(200), 1.1 * lengthAt(70));
}

// Cell j fires once, at t = ln(a / (a - 1)) with a = 2 + j / 3000, and all of those lie within one step.
TEST_P(Arrays, ManyEventsInOneStepAreNoPileUp) {
  const char* cells = "number n=120\nv[1..n]'=2+[j]/3000-v[j]\nglobal 1 v[1..n]-1 {v[j]=0}\n@ total=1";
  const Table rows =
      run(cells, {.method = "rk4", .axes = {Axis::dt(0.125)}, .check = false, .columns = {"v", "status"}});
  EXPECT_THAT(rows["status"], ElementsAre(0));
  for (int j = 1; j <= 120; ++j) {
    const double a = 2 + j / 3000.0;
    EXPECT_NEAR(rows.columns[j - 1].values[0], a * (1 - std::exp(-1) * a / (a - 1)), 1e-5);
  }
}

// An assignment sees the states as the one before left them, but the parameters as they were.
TEST_P(Arrays, ManyEventsKeepTheOrderOfTheirAssignments) {
  const Table rows = run(
      "par at[1..40]=0\nx[1..40]'=0\nglobal 1 t-[1..40]/64 {at[j]=t;x[j]=x[j]+2*t;x[j]=x[j]+2*t+at[j]}\n@ total=0.5",
      {.method = "euler", .axes = {Axis::steps(3)}, .check = false, .columns = {"x31", "at31", "x33"}});
  EXPECT_THAT(rowOf(rows, 0), Pointwise(DoubleNear(1e-12), Numbers{31.0 / 16, 31.0 / 64, 0}));
}

// Until its lag has passed, x' is the history at t - lag.
TEST_P(Arrays, ManyDelaysEachHaveTheirLagAndHistory) {
  const Table rows = run("x[1..40]'=delay(x[j],1+[j]/8)\nx[1..40](0)=[j]*t\n@ total=1,delay=9",
                         {.method = "heun", .axes = {Axis::steps(8)}, .check = false, .columns = {"x"}});
  for (int j = 1; j <= 40; ++j) EXPECT_NEAR(rows.columns[j - 1].values[0], -j * (0.5 + j / 8.0), 1e-12);
}

TEST_P(Arrays, OneEventThatRepeatsBesideOthersIsAPileUp) {
  const char* clocks = "par rate\nx'=rate\ny'=90\nglobal 1 x-1 {x=0}\nglobal 1 y-1 {y=0}\n@ total=1";
  const Table rows =
      run(clocks, {.method = "euler", .axes = {Axis::steps(1), Axis::vary("rate", "70.5,150")}, .check = false});
  EXPECT_THAT(rows["status"], ElementsAre(0, code(Status::tooManyEvents)));
  EXPECT_NEAR(rows["x"][0], 0.5, 1e-9);
}

}  // namespace
}  // namespace thetasweep::test
