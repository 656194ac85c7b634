// Tables by subject: doses, and data and inputs with ids.
#include <random>

#include "host/io/record.hpp"
#include "host/support/plugins.hpp"
#include "tests/sbml_text.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

const char* const kBody =
    "gut'=-ka*gut\nblood'=ka*gut-(ke+out)*blood+back*tissue\ntissue'=out*blood-back*tissue\n"
    "par ka=1.5, ke=0.2, out=0.7, back=0.3\n@ total=24";

struct GivenDose {
  double time, amount;
  bool isOral;
  double rate = 0;
};

// The amount in the blood, as a sum of exponentials. With `out` 0 there is one compartment.
double inBlood(const std::vector<GivenDose>& doses, double t, double ke, double out = 0.7) {
  constexpr double kKa = 1.5, kBack = 0.3;
  const double sum = ke + out + kBack;
  const double root = std::sqrt(sum * sum - 4 * ke * kBack);
  double amount = 0;
  for (const auto& [time, size, isOral, rate] : doses) {
    const double since = t - time;
    const double lasted = rate > 0 ? std::min(since, size / rate) : 0;
    const auto mode = [&, size = size, rate = rate](double k) {
      return rate > 0 ? rate / k * (1 - std::exp(-k * lasted)) * std::exp(-k * (since - lasted))
                      : size * std::exp(-k * since);
    };
    for (const double sign : {1, -1}) {
      const double k = (sum + sign * root) / 2;
      const double share = sign * (k - kBack) / root;
      if (since >= 0) amount += share * (isOral ? kKa / (kKa - k) * (mode(k) - mode(kKa)) : mode(k));
    }
  }
  return amount;
}

// Doses at the start, at saved times, at the end, at one time, and infusions that overlap.
const char* const kTrial =
    "ID,TIME,AMT,CMT,RATE,II,ADDL,EVID\n"
    "7,0,100,1,.,8,3,1\n7,3,.,.,.,.,.,2\n"
    "3,0,50,2,0,0,0,1\n3,4,30,2,.,.,.,1\n3,4,20,2,.,.,.,1\n3,4,10,1,.,.,.,1\n"
    "12,1,60,2,20,2,1,1\n12,10.1,40,1,5,.,.,1\n";
const std::vector<std::vector<GivenDose>> kOfTrial{{{0, 100, true}, {8, 100, true}, {16, 100, true}, {24, 100, true}},
                                                   {{0, 50, false}, {4, 50, false}, {4, 10, true}},
                                                   {{1, 60, false, 20}, {3, 60, false, 20}, {10.1, 40, true, 5}}};

ON_BOTH_BACK_ENDS(Doses);

TEST_P(Doses, GiveTheClosedFormsOfOneAndTwoCompartments) {
  const std::vector<std::pair<std::string, Axis>> runs{
      {"tsit5", Axis::rtol(1e-10)}, {"rodas5p", Axis::rtol(1e-10)}, {"rk4", Axis::dt(0.007)}};
  for (const auto& [method, steps] : runs) {
    Messages said;
    const Table rows = sweep(Model::fromText(kBody),
                             here(Options{.method = method,
                                          .axes = {Axis::vary("out", {0, 0.7}), steps},
                                          .saveAt = "0:24:25",
                                          .doses = writeFile("trial.csv", kTrial)}),
                             {}, said.monitor);
    ASSERT_THAT(rows.shape, ElementsAre(3, 2, 25));
    EXPECT_THAT(rowOf(rows, 0, {"id", "gut"}), ElementsAre(7, 100));
    EXPECT_NEAR(rows["gut"][24], 100 + 100 * std::exp(-12), 1e-6) << method;
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      EXPECT_NEAR(rows["blood"][row], inBlood(kOfTrial[row / 50], rows["t"][row], 0.2, rows["out"][row]), 1e-7)
          << method << " " << row;
    }
    EXPECT_THAT(rows["status"], Each(0));
    EXPECT_THAT(said.text, Not(HasSubstr("warning")));
  }
}

TEST_P(Doses, FollowRandomSchedulesWithTheKernelOfAnyOther) {
  std::mt19937 random(5);
  std::string table = "id time amt cmt rate\n";
  std::vector<std::vector<GivenDose>> schedules(40);
  for (std::size_t subject = 0; subject < schedules.size(); ++subject) {
    for (auto count = 1 + random() % 6; count-- > 0;) {
      const auto draw = [&](unsigned most) { return static_cast<double>(random() % most); };
      const GivenDose& dose =
          schedules[subject].emplace_back(GivenDose{draw(48) / 2, 1 + draw(9), draw(2) == 0, draw(3)});
      table +=
          fmt::format("s{} {} {} {} {}\n", subject, dose.time, dose.amount, dose.isOral ? "gut" : "Blood", dose.rate);
    }
  }
  const Table rows = run(
      kBody,
      {.method = "tsit5", .axes = {Axis::rtol(1e-10)}, .saveAt = "0:24:25", .doses = writeFile("random.txt", table)});
  EXPECT_EQ(textOf(rows, "id", 25), "s1");
  for (std::size_t row = 0; row < rows.rows(); ++row)
    EXPECT_NEAR(rows["blood"][row], inBlood(schedules[row / 25], rows["t"][row], 0.2), 1e-7) << row;
}

TEST_P(Doses, ShareATableWithObservationsAndCovariates) {
  // A level that is listed before a dose of its time is a trough.
  const auto table = writeFile("study.csv",
                               "id,time,evid,amt,cmt,dv,mdv,out\n"
                               "1,0,0,.,blood,1,0,0.7\n1,0,1,10,blood,.,1,0.7\n1,2,0,.,blood,3,0,0.7\n"
                               "1,2,1,10,blood,.,1,0.7\n1,2,0,.,blood,11,0,0.7\n1,5,0,.,blood,99,1,0.7\n"
                               "2,1,1,20,gut,.,1,0\n2,30,0,.,blood,1,0,0\n");
  const auto misfitOf = [](int subject, double ke) {
    const auto square = [](double x) { return x * x; };
    const double trough = inBlood({{0, 10, false}}, 2, ke);
    return subject == 1 ? 1 + square(trough - 3) + square(trough + 10 - 11)
                        : square(inBlood({{1, 20, true}}, 30, ke, 0) - 1);
  };
  for (const std::string mode : {"forward", "reverse"}) {
    const Table rows = run(kBody, {.method = "tsit5",
                                   .axes = {Axis::vary("ke", {0.1, 0.4}), Axis::rtol(1e-10)},
                                   .data = table,
                                   .gradient = {"ke"},
                                   .gradientMode = mode,
                                   .doses = table});
    for (int row = 0; row < 4; ++row) {
      const auto near = [&](double step) { return misfitOf(1 + row / 2, rows["ke"][row] + step); };
      EXPECT_NEAR(rows["misfit"][row], near(0), 1e-7) << row;
      EXPECT_NEAR(rows["misfit_by_ke"][row], (near(1e-6) - near(-1e-6)) / 2e-6, 1e-6) << mode << row;
    }
  }
}

TEST_P(Doses, AreAmountsInSbmlAndGoWithItsEvents) {
  if (!hasPlugin("sbml")) GTEST_SKIP() << "built without libSBML";
  xml::Sbml model;
  model.compartment("c", 4)
      .species("S", "c", R"(initialConcentration="0")")
      .reaction("r", "S", "", "(times c k S)", 0.5);
  model.event({.trigger = "(geq time 3)", .assignments = {{"S", "(times S 0.5)"}}});
  const Table rows = run(model.text(), {.method = "tsit5",
                                        .axes = {Axis::tEnd(4), Axis::rtol(1e-10)},
                                        .saveAt = "0,1,4",
                                        .doses = writeFile("doses.csv", "time,amt,cmt\n0,8,S\n1,4,S\n")});
  const double second = 2 * std::exp(-0.5) + 1;
  EXPECT_THAT(rows["S"], Pointwise(DoubleNear(1e-8), {2.0, second, second * std::exp(-1.5) / 2}));
}

TEST_P(Doses, JoinInputsDataAndParametersById) {
  const Table rows = run("x'=a*u\npar a=1, u=0\n@ total=2",
                         {.method = "tsit5",
                          .axes = {Axis::table(writeFile("params.csv", "ID,a\n02,3\n1,5\n2.0,7\n"))},
                          .input = {{"u", writeFile("input.csv", "id,t,u\n1,0,1\n2,0,0\n1,2,1\n2,1,4\n2,2,4\n")}},
                          .data = writeFile("data.csv", "id,t,x\n2,1,0\n1,2,1\n2,2,1\n")});
  EXPECT_THAT(rows["id"], ElementsAre(2, 1, 2));
  EXPECT_THAT(rows["x"], Pointwise(RelativelyNear(1e-9), {18, 10, 42}));
  EXPECT_THAT(rows["misfit"], Pointwise(RelativelyNear(1e-9), {36 + 17 * 17, 81, 196 + 41 * 41}));
}

TEST(DoseTable, MakesAVirtualTrialWithRandomAxes) {
  const Table summary = sweep(Model::fromText(kBody), {.method = "tsit5",
                                                       .axes = {Axis::vary("ke", "uniform:0.1:0.3"), Axis::rtol(1e-10)},
                                                       .set = {{"id", 3}},
                                                       .samples = 1001,
                                                       .summary = true,
                                                       .sampling = "lhs",
                                                       .quantiles = {0.5},
                                                       .doses = writeFile("trial.csv", kTrial)});
  const auto& names = summary.column("column").labels;
  const auto row = std::ranges::find(summary["column"], std::ranges::find(names, "blood") - names.begin());
  EXPECT_NEAR(summary["q0.5"][row - summary["column"].begin()] / inBlood(kOfTrial[1], 24, 0.2), 1, 1e-3);
}

TEST(DoseTable, ReachesTheReferenceOfConverge) {
  const std::string doses = writeFile("doses.csv", "id,time,amt\n1,0,100\n1,6,100\n2,3,40\n");
  ConvergeOptions options;
  static_cast<Options&>(options) = {.method = "rk4", .axes = {Axis::steps({192, 384})}, .doses = doses};
  const Table rows = converge(Model::fromText(kBody), options);
  ASSERT_EQ(rows.rows(), 4);
  EXPECT_NEAR(rows["order"][1], 4, 0.2);
  EXPECT_NEAR(rows["order"][3], 4, 0.2);
}

// The slope of -x^2/2 is steepest just after the dose.
TEST(DoseTable, ReachesTheSolutionThatInspectFollows) {
  const Model model = Model::fromText("x'=-x^2/2\n@ total=1");
  Options options{.doses = writeFile("doses.csv", "id,time,amt\n1,0.5,1\n2,0.5,8\n")};
  EXPECT_THAT(messageOf([&] { inspect(model, options); }), HasSubstr("--set id=N"));
  options.set = {{"id", 2}};
  EXPECT_NEAR(io::Json::parse(inspect(model, options).json)["along_solution"]["min_re"].get<double>(), -8, 0.1);
}

TEST(DoseTable, IsRefusedByNameWhereItMeansSomethingElse) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"time,amt,SS,ii\n0,1,1,12\n", "'SS' is not supported"},
      {"time,amt,evid\n0,1,4\n", "evid 4"},
      {"time,amt,rate\n0,1,-2\n", "negative rate"},
      {"time,amt,addl\n0,1,3\n", "addl is 3 and ii 0"},
      {"id,time,amt,cmt\n5,2,1,liver\n", "at t = 2 of the id 5, cmt is 'liver'"},
      {"time,amt,cmt\n0,1,4\n", "cmt is '4'"},
      {"time,amt\n-1,1\n", "before the start"},
      {"time,amt,ke\n0,1,1\n1,1,2\n", "covariate 'ke' changes"},
      {"time,amt,ii,addl\n0,1,1,1e9\n", "limit"},
      {"time,dose\n0,1\n", "no column amt"}};
  for (const auto& [table, message] : cases) {
    const Options options{.doses = writeFile("doses.csv", table)};
    EXPECT_THAT(messageOf([&] { sweep(Model::fromText(kBody), options); }), HasSubstr(message));
  }
}

}  // namespace
}  // namespace thetasweep::test
