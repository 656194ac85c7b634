#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

// x = exp(-k t), with 1 more from t = 2 on.
const char* const kDosed = "x'=-k*x\npar k=1\ninit x=1\naux twice=2*x\nglobal 1 t-2 {x=x+1}\n@ total=1";
// Out of order, with gaps and a repeated time; and with times at the start, at the jump and at the end.
const char* const kMeasured =
    "Time (s),x,x_sd,twice,note\n3,0.5,0.1,,a\n0,1.5,2,1,b\n2,,,2,c\n0.7,0.4,0.5,NaN,d\n0.7,0.6,0.25,1,e\n";

double misfitOfDosed(double k) {
  const auto x = [&](double t) { return std::exp(-k * t) + (t >= 2 ? std::exp(-k * (t - 2)) : 0); };
  double sum = 0;
  for (const double residual : {(x(3) - 0.5) / 0.1, (1 - 1.5) / 2, 2.0 - 1, 2 * x(2) - 2, (x(0.7) - 0.4) / 0.5,
                                (x(0.7) - 0.6) / 0.25, 2 * x(0.7) - 1})
    sum += residual * residual;
  return sum;
}

ON_BOTH_BACK_ENDS(Misfit);

TEST_P(Misfit, SumsOverTheCellsOfATable) {
  for (const Axis& steps : {Axis::rtol(1e-10), Axis::dt(0.01)}) {
    Messages said;
    const Table rows = sweep(
        Model::fromText(kDosed),
        here(Options{
            .method = "tsit5", .axes = {Axis::vary("k", "0.1:2:40"), steps}, .data = writeFile("data.csv", kMeasured)}),
        {}, said.monitor);
    for (std::size_t row = 0; row < rows.rows(); ++row)
      EXPECT_NEAR(rows["misfit"][row] / misfitOfDosed(rows["k"][row]), 1, 1e-8);
    EXPECT_THAT(said.text, HasSubstr("'note' is not in the misfit"));
  }
}

TEST(Data, ReplicatesHaveTheirOwnDeviationsAndGapsAloneNoMisfit) {
  Messages said;
  const auto misfit = [&](const std::string& table) {
    return sweep(Model::fromText("x'=0\n@ meth=euler"), {.data = writeFile("data.csv", table)}, {},
                 said.monitor)["misfit"][0];
  };
  EXPECT_DOUBLE_EQ(misfit("t,x,x_sd,x,x_sd\n1,1,0.5,6,2\n"), 4 + 9);
  EXPECT_DOUBLE_EQ(misfit("t,x,x,x_sd\nh,mg,mg,mg\n1,2,6,2\n"), 1 + 9);
  EXPECT_THAT(said.text, testing::Not(HasSubstr("warning")));
  EXPECT_THAT(misfit("t,x\n1,NA\n2,\n"), testing::IsNan());
  EXPECT_THAT(said.text, HasSubstr("it has no value"));
}

TEST(Data, ATrajectoryThatEndsEarlyHasNoMisfit) {
  const Table rows = sweep(Model::fromText("x'=k\npar k\nglobal 1 x-1 {arret=1}\n@ meth=euler"),
                           {.axes = {Axis::vary("k", {0.01, 1})}, .data = writeFile("data.csv", "t,x\n2,1.02\n")});
  EXPECT_THAT(rows["misfit"], ElementsAre(DoubleNear(1, 1e-12), testing::IsNan()));
}

TEST(Data, MistakesAreNamed) {
  const auto message = [](const std::string& table, std::vector<Axis> axes = {}) {
    return messageOf([&] { sweep(Model::fromText(kDosed), {.axes = axes, .data = writeFile("data.csv", table)}); });
  };
  EXPECT_THAT(message("t,x,x_sd\n1,2,0\n"), HasSubstr("at t = 1, 'x_sd' is 0"));
  EXPECT_THAT(message("t,x,x_sd\n1,2,\n"), HasSubstr("'x_sd' is missing"));
  EXPECT_THAT(message("t,twise\n1,2\n"), HasSubstr("did you mean 'twice'"));
  EXPECT_THAT(message("t,x\n,2\n"), HasSubstr("row 2"));
  EXPECT_THAT(message("t x twice\n1 2\n"), HasSubstr("write NaN"));
  EXPECT_THAT(message("t,x\n-1,2\n"), HasSubstr("has the time -1"));
  EXPECT_THAT(message("t,x\n5,2\n", {Axis::tEnd(4)}), HasSubstr("has the time 5"));
}

}  // namespace
}  // namespace thetasweep::test
