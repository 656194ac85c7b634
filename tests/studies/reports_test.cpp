// `method` and `inspect`.
#include <nlohmann/json.hpp>

#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

nlohmann::json factsOf(const std::string& name, std::optional<double> theta = {}) {
  return nlohmann::json::parse(method(name, theta).json);
}

TEST(MethodReport, HasThePublishedIntervals) {
  const std::map<std::string, double> ends{{"heun", -2},        {"rk4", -2.78529356340528},
                                           {"ab2", -1},         {"ab3", -6.0 / 11},
                                           {"ab4", -0.3},       {"ab5", -90.0 / 551},
                                           {"am2", -6},         {"am3", -3},
                                           {"am4", -90.0 / 49}, {"euler", -2}};
  for (const auto& [name, end] : ends) EXPECT_NEAR(factsOf(name)["real_interval"], end, 1e-12) << name;
  EXPECT_NEAR(factsOf("theta", 0.3)["real_interval"], -5, 1e-12);
  EXPECT_TRUE(factsOf("bdf6")["real_interval"].is_null());
  const std::map<std::string, double> heights{
      {"euler", 0}, {"heun", 0}, {"rk4", std::sqrt(8)}, {"ab2", 0}, {"ab3", 12 / (5 * std::sqrt(11))}, {"bdf3", 0}};
  for (const auto& [name, height] : heights) EXPECT_NEAR(factsOf(name)["imaginary_interval"], height, 1e-10) << name;
  EXPECT_NEAR(factsOf(writeFile("leapfrog.json", R"({"alpha": [1, 0, -1], "beta": [0, 2, 0]})"))["imaginary_interval"],
              1, 1e-9);
}

TEST(MethodReport, HasThePublishedAnglesAndKindsOfStability) {
  const Numbers angles{90, 90, 86.0324, 73.3517, 51.8398, 17.8398};
  for (std::size_t k = 0; k < angles.size(); ++k)
    EXPECT_NEAR(factsOf("bdf" + std::to_string(k + 1))["a_alpha_degrees"], angles[k], 1e-4);
  const std::map<std::string, std::pair<bool, bool>> kinds{
      {"trapezoid", {true, false}},     {"am1", {true, false}},    {"trapezoid-euler", {true, false}},
      {"backward-euler", {true, true}}, {"bdf2", {true, true}},    {"rodas4", {true, true}},
      {"rodas5p", {true, true}},        {"bdf3", {false, false}},  {"tsit5", {false, false}},
      {"trbdf2", {true, true}},         {"kvaerno5", {true, true}}};
  for (const auto& [name, kind] : kinds)
    EXPECT_EQ((std::pair<bool, bool>(factsOf(name)["a_stable"], factsOf(name)["l_stable"])), kind) << name;
  EXPECT_FALSE(factsOf("theta", 0.4999)["a_stable"]);
  EXPECT_NEAR(factsOf("theta")["liniger_theta"], 0.877914, 1e-6);
  EXPECT_NEAR(factsOf("theta")["liniger_error"], 0.139064, 1e-6);
}

TEST(MethodReport, ComputesOrdersAndErrorConstants) {
  EXPECT_THAT(listMethods()["order"], ElementsAre(2, 2, 2, 2, 1, 2, 2, 1, 2, 2, 2, 4, 2, 2, 5, 5, 8, 2, 5, 4, 6, 5, 9,
                                                  13, 4, 5, 1, 2, 4, 5, 1, 2, 3, 4, 5, 2, 3, 4, 5, 1, 2, 3, 4, 5, 6));
  const std::map<std::string, double> constants{{"euler", 0.5},    {"trapezoid", -1.0 / 12}, {"rk4", 1.0 / 120},
                                                {"ab2", 5.0 / 12}, {"am2", -1.0 / 24},       {"bdf2", -2.0 / 9}};
  for (const auto& [name, constant] : constants) EXPECT_NEAR(factsOf(name)["error_constant"], constant, 1e-14) << name;

  const auto radau =
      factsOf(writeFile("radau.json", R"({"a": [["5/12", "-1/12"], ["3/4", "1/4"]], "b": ["3/4", "1/4"]})"));
  EXPECT_EQ(radau["order"], 3);
  EXPECT_EQ(radau["R(z)"], "(1 + 1/3 z) / (1 - 2/3 z + 1/6 z^2)");
  EXPECT_TRUE(radau["l_stable"]);
  EXPECT_EQ(factsOf(writeFile("wrong_c.json", R"({"a": [[], [1]], "b": [0.5, 0.5], "c": [0, 0.9]})"))["order"], 1);
  const auto bdf7 = factsOf(writeFile(
      "bdf7.json",
      R"({"alpha": ["363/140", -7, "21/2", "-35/3", "35/4", "-21/5", "7/6", "-1/7"], "beta": [1, 0, 0, 0, 0, 0, 0, 0]})"));
  EXPECT_EQ(bdf7["order"], 7);
  EXPECT_FALSE(bdf7["zero_stable"]);
}

TEST(MethodReport, ABadFileIsExplained) {
  const std::map<std::string, std::string> cases{
      {R"({"a": [[1/2]], "b": [1]})", "line 1, column 11"},
      {R"({"a": [["x"]], "b": [1]})", "entry 1 of row 1"},
      {R"({"a": [[0]], "b": [1], "b_embeded": [0]})", "did you mean 'b_embedded'?"},
      {R"({"alpha": [1, -1], "beta": [1]})", "must have 2"},
      {R"({"a": [[1]], "gamma": [[1]], "b": [1]})", "`a` must be 0 on and above its diagonal"},
      {R"({"a": [[], [1]], "gamma": [[1], [0, 2]], "b": [0, 1]})", "diagonal of `gamma` must hold one number"},
      {R"({"a": [[]], "gamma": [[1]], "C": [[]], "b": [1]})", "as a number beside `C`"},
      {std::string(100'000, '['), "nests deeper"}};
  for (const auto& entry : cases)
    EXPECT_THAT(messageOf([&] { method(writeFile("m.json", entry.first)); }), HasSubstr(entry.second));
}

ON_BOTH_BACK_ENDS(Inspect);

TEST_P(Inspect, FindsTheStiffnessAndTheLargestStableStep) {
  const auto facts =
      nlohmann::json::parse(inspect(example("twoscale"), here(Options{.method = "euler", .set = {{"a", 999}}})).json);
  EXPECT_EQ(facts["largest_stable_step"], 0.002);
  EXPECT_EQ(facts["stiffness_ratio"], 1000);
  EXPECT_THAT(facts["advice"].dump(), HasSubstr("stiff"));
  const auto spiral = nlohmann::json::parse(
      inspect(example("dahlquist"), here(Options{.method = "euler", .set = {{"re", -0.5}, {"im", 3}}})).json);
  EXPECT_NEAR(spiral["largest_stable_step"], 1 / 9.25, 1e-11);
  // Robertson's problem is not stiff at its start.
  EXPECT_LT(nlohmann::json::parse(inspect(example("robertson"), here(Options{})).json)["along_solution"]["min_re"],
            -2000);
}

}  // namespace
}  // namespace thetasweep::test
