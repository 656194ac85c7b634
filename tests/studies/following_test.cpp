// Sweeps whose trajectories depend on one another: --follow, and the column `attractor`.
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const char* const kFolded = "x'=r+a*x-x^3\npar r=0, a=1\ninit x=-1\n@ total=3000, meth=tsit5";

ON_BOTH_BACK_ENDS(Following);

// They lie at r = +-2 (a/3)^(3/2).
TEST_P(Following, FindsTheFoldsOnTheWayUpAndDown) {
  Messages said;
  const Options options{
      .axes = {Axis::vary("r", "-0.5:0.5:51,0.5:-0.5:51"), Axis::vary("a", {1, 0.5})}, .steady = 1e-6, .follow = "R"};
  const Table rows = sweep(Model::fromText(kFolded), here(options), {}, said.monitor);
  ASSERT_THAT(rows.shape, ElementsAre(102, 2));
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const Numbers cells = rowOf(rows, row, {"r", "a", "x"});
    const double fold = (row < 102 ? 2 : -2) * std::pow(cells[1] / 3, 1.5);
    EXPECT_EQ(cells[2] > 0, cells[0] > fold) << row;
    EXPECT_NEAR(cells[0] + cells[1] * cells[2] - std::pow(cells[2], 3), 0, 1e-5) << row;
  }
  EXPECT_THAT(said.text, Not(HasSubstr("warning")));
}

TEST_P(Following, HandsOnEachEndInShardsAndToReducers) {
  const std::string model = "x'=r\npar r\n@ total=1, dt=0.5, meth=euler";
  Options options{.axes = {Axis::vary("x", {0, 100}), Axis::vary("r", "1:4:4")}, .saveAt = "0,1", .follow = "r"};
  EXPECT_THAT(run(model, options)["x"], ElementsAre(0, 1, 1, 3, 3, 6, 6, 10, 100, 101, 101, 103, 103, 106, 106, 110));
  options.shard = 3, options.shards = 4;
  EXPECT_THAT(run(model, options)["x"], ElementsAre(103, 106, 106, 110));
  options = {.axes = options.axes, .where = {"r>1"}, .best = "x:2", .follow = "r"};
  EXPECT_THAT(run(model, options)["x"], ElementsAre(3, 6));
}

TEST(Follow, BeginsAgainAfterAFailureAndRefusesWhatItCannotCarry) {
  Messages said;
  const Table rows =
      sweep(Model::fromText("x'=r*x^2\npar r\ninit x=1\n@ total=1, meth=tsit5"),
            {.axes = {Axis::vary("r", {0.5, 1, -1}), Axis::rtol(1e-9)}, .follow = "r"}, {}, said.monitor);
  EXPECT_NE(rows["status"][1], 0);
  EXPECT_NEAR(rows["x"][2], 0.5, 1e-8);
  EXPECT_THAT(said.text, HasSubstr("1 trajectory failed, and the next of each begins again"));

  const auto refusal = [](const std::string& model, Options options, const std::string& axis = "r") {
    options.axes.push_back(Axis::vary("r", {1, 2}));
    options.follow = axis;
    return messageOf([&] { sweep(Model::fromText(model), options); });
  };
  EXPECT_THAT(refusal(kFolded, {}, "q"), HasSubstr("there is no axis 'q'; this sweep has r"));
  EXPECT_THAT(refusal(kFolded, {.axes = {Axis::vary("x", {1, 2})}}, "x_init"), HasSubstr("start values itself"));
  EXPECT_THAT(refusal("number r=1\nx[1..r]'=-x[j]", {}), HasSubstr("each size has other states"));
  EXPECT_THAT(refusal(kFolded, {.sensitivity = {"r"}}), HasSubstr("does not go with --sensitivity"));
  EXPECT_THAT(refusal("x'=-delay(x,r)\npar r=1\n@ delay=3", {}), HasSubstr("does not go with delays"));
  EXPECT_THAT(refusal("x'=q\npar r,q=1\nglobal 1 x-r {q=-1}", {}), HasSubstr("an event changes the parameter 'q'"));
  EXPECT_THAT(messageOf([] { solve(Model::fromText(kFolded), {.follow = "r"}); }), HasSubstr("belongs to sweep"));
}

// The origin attracts up to the radius 1, a cycle of radius 2 up to 3, and one of radius 4 beyond that.
const char* const kRings =
    "r=sqrt(x^2+y^2)\ng=-damping*(r-1)*(r-2)*(r-3)*(r-4)/24\nx'=g*x-y\ny'=g*y+x\npar damping=1\n@ total=400, "
    "meth=tsit5";

ON_BOTH_BACK_ENDS(Attractors);

TEST_P(Attractors, AreNumberedForPointsAndCyclesAtEachPointOfTheOtherAxes) {
  Options options{.axes = {Axis::vary("damping", {2, 1e-3, 3}), Axis::vary("x", {0.5, 1.2, 4.5, 2.9, -0.9, -3.1})},
                  .steady = 1e-5};
  const Table rows = run(kRings, options);
  EXPECT_EQ(rows.columns.back().name, "attractor");
  // With little damping they still drift.
  EXPECT_THAT(rows["attractor"], ElementsAre(1, 2, 3, 2, 1, 3, 0, 0, 0, 0, 0, 0, 1, 2, 3, 2, 1, 3));
  options.where = {"attractor==3"};
  options.columns = {"x_init"};
  EXPECT_THAT(run(kRings, options)["x_init"], ElementsAre(4.5, -3.1, 4.5, -3.1));
}

}  // namespace
}  // namespace thetasweep::test
