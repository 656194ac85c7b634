// Tables in and out, and the parts of figures that can be checked by number.
#include <fmt/format.h>

#include <random>

#include "host/figure/contour.hpp"
#include "host/figure/ticks.hpp"
#include "host/io/grid_file.hpp"
#include "host/io/input_tables.hpp"
#include "host/io/shortest.hpp"
#include "host/io/table_writer.hpp"
#include "host/support/text.hpp"
#include "tests/support.hpp"

namespace thetasweep::test {
namespace {

io::InputTable parameters(const std::string& text) {
  const auto isOfModel = [](const std::string& name) { return lower(name) == "k1" || lower(name) == "k2"; };
  return io::parseParameterTable("p.csv", text, {isOfModel, {"k1", "k2"}});
}

TEST(Formats, NumbersAreTheShortestThatReadBack) {
  const auto textOf = [](auto value) {
    std::vector<char> text(io::kShortestRoom);
    return std::string(text.data(), io::putShortest(text.data(), value));
  };
  Numbers values{0.0, -0.0, INFINITY, -INFINITY, 5e-324, 1.7976931348623157e308};
  std::mt19937_64 random(3);
  for (int i = 0; i < 20'000; ++i) {
    values.push_back(std::bit_cast<double>(random() & ~(std::uint64_t{1} << 52)));
    values.push_back(std::stod(fmt::format("{}e{}", random() >> i % 64, i % 47 - 30)));
  }
  for (const double value : values) {
    ASSERT_EQ(textOf(value), fmt::format("{}", value));
    const std::string single = textOf(static_cast<float>(value));
    ASSERT_EQ(std::strtof(single.c_str(), nullptr), static_cast<float>(value)) << single;
  }
  EXPECT_EQ(textOf(0.1F) + textOf(-1.5e-5F) + textOf(3e10F), "0.1-1.5e-0530000000000");
}

TEST(ParameterTable, IsReadAsPeopleSaveIt) {
  for (const char* text :
       {"k1,k2\n0.5,-2\n1500,3\n", "K1;K2\n0,5;-2\n1,5e3;3", "k1\tk2\n0,5\t\u22122\n1500\t3\n",
        " k1   k2\n 0.5 -2 # note\n1.5D3 3\n",
        "Sweep of k1 and k2, May\n\nk1,k2,,\n,,,\n0.5,-2,,\n# k1 grows\n1500,3,,\n",
        "\"k1\",\"k2\"\n\"0,5\",\"-2\"\n\"1500\",\"3\"\n", ",k1,k2\n0,0.5,-2\n1,1500,3\n",
        "Unnamed: 0,k1,k2\n0,0.5,-2\n1,1500,3\n", "# k1 k2\n5e-1 -2\n1.5e3 3\n", "# k1,k2\n5e-1 -2\n1.5e3 3\n",
        "sep=;\nk1;k2\n1/2;-2\n1500;3\n", "k1, k2\n0.5, -2\n1500, 3\n"}) {
    const io::InputTable table = parameters(text);
    ASSERT_EQ(table.columns.size(), 2) << text;
    EXPECT_THAT(table.columns[0].values, ElementsAre(0.5, 1500)) << text;
    EXPECT_THAT(table.columns[1].values, ElementsAre(-2, 3)) << text;
  }
  EXPECT_THAT(parameters("k1\n0,5\n1,25\n").columns[0].values, ElementsAre(0.5, 1.25));
  EXPECT_THAT(parameters("k1,note\n1,\"a, \"\"b\"\"\nc\"\n").columns[1].labels, ElementsAre("a, \"b\"\nc"));
}

TEST(ParameterTable, HeadingsMayHaveUnitsWithEverySeparator) {
  for (const char* header : {"k1 (uA)@k2 [1/ms]", "k1(uA)@K2[1/ms]", "k1 (mol / L)@k2 {a,b}", "k1@k2 (µS/(cm s))",
                             "\"k1 (uA)\"@\"k2 [1]\"", "k1 / uA@k2 / ms", "k1@k2\n(uA)@[1/ms]"}) {
    for (const char* separator : {",", ";", "\t", "|", " ", ", "}) {
      const std::string text = replaceAll(std::string(header) + "\n0.5@-2\n15@3\n", "@", separator);
      const io::InputTable table = parameters(text);
      ASSERT_EQ(table.columns.size(), 2) << text;
      EXPECT_EQ(lower(table.columns[0].name + table.columns[1].name), "k1k2") << text;
      EXPECT_THAT(table.columns[0].values, ElementsAre(0.5, 15)) << text;
      EXPECT_THAT(table.columns[1].values, ElementsAre(-2, 3)) << text;
    }
  }
  for (const char* text : {"k1,k1 (sd)\n1,2\n", "k1,k2 (source)\n1,a paper\n", "k1,k2/k1\n1,2\n"})
    EXPECT_EQ(parameters(text).columns[1].type, Column::Type::text) << text;
  EXPECT_THAT(parameters("k1 (log10)\n1\n").warnings, ElementsAre(HasSubstr("with no conversion")));
  EXPECT_THAT(messageOf([] { parameters("k1,k2 (s)\n1,n/a\n1,2\n"); }), HasSubstr("not a finite number"));
}

TEST(ParameterTable, ALabelMayStartLikeAComment) {
  for (const char* separator : {",", ";", "\t", " "}) {
    const io::InputTable table =
        parameters(replaceAll("case@k1\n#1@1\n# a remark\n%b@2\n#case@k1\n//c@3\n", "@", separator));
    EXPECT_THAT(table.columns[0].labels, ElementsAre("#1", "%b")) << separator;
    EXPECT_THAT(table.columns[1].values, ElementsAre(1, 2));
    EXPECT_THAT(table.warnings, ElementsAre());
  }
  EXPECT_THAT(parameters("case,k1\n# old,1\n").warnings, ElementsAre(HasSubstr("row 2 starts with #")));
  EXPECT_THAT(parameters("k1,k2\n#1,2\n3,4\n").columns[0].values, ElementsAre(3));
}

TEST(ParameterTable, UnitsMayHaveARowAndNeverJoinTwoHeadings) {
  for (const char* units : {"uA,1/ms", "hours,widgets", "µmol/(L h),-", "%,", "-,-", "1,mg/kg"})
    EXPECT_THAT(parameters(fmt::format("k1,k2\n{}\n3,4\n", units)).columns[1].values, ElementsAre(4)) << units;
  for (const char* mistyped : {"n/a,n/a", "abc,def", "2,s", "2 mg,3 mg"})
    EXPECT_THAT(messageOf([&] { parameters(fmt::format("k1,k2\n{}\n3,4\n", mistyped)); }), HasSubstr("row 2"))
        << mistyped;
  EXPECT_THAT(parameters("k1 (s),batch (no)\n1,2\n").columns[0].values, ElementsAre(1));
}

TEST(ParameterTable, ALastRowOfTotalsGetsAWarning) {
  for (const char* text : {"case,k1\na,1\nb,2\nTotal,3\n", ",k1\n0,1\n1,2\nTOTAL:,3\n\n"})
    EXPECT_THAT(parameters(text).warnings, ElementsAre(HasSubstr("the last row, 4, is named"))) << text;
  EXPECT_THAT(parameters("case,k1\ntotal,1\npartial,2\n").warnings, ElementsAre());
}

TEST(ParameterTable, WhatIsAmbiguousOrMissingIsNamed) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"k1,k2\n1,2\n,3\n", "row 3, column 1 (k1): the cell is empty"},
      {"k1,k2\n1\n", "row 2, column 2 (k2): the cell is empty"},
      {"k1\n1\n\"\"\n", "row 3, column 1 (k1): the cell is empty"},
      {"k1,k2\n1,2\n#N/A,2\n", "'#N/A' is not a finite number"},
      {"k1\n#DIV/0!\n2\n", "'#DIV/0!' is not a finite number"},
      {"k1 k2\n1 2\n3 #NAME?\n", "'#NAME?' is not a finite number"},
      {"k1,k2\n1,2\n0,5,2,5\n", "decimal commas"},
      {"k1\tk2\n1,234\t2\n", "is ambiguous"},
      {"k1;k2\n0,5;1.5\n", "one decimal mark"},
      {"k1;k2\n1.234,5;1\n", "thousands separators"},
      {"k1,k2\n1,\"2\n", "never closed"},
      {"kk1,b\n1,2\n", "did you mean 'k1'?"},
      {"k1,k2\n", "no values"},
      {"", "is empty"}};
  for (const auto& entry : cases) EXPECT_THAT(messageOf([&] { parameters(entry.first); }), HasSubstr(entry.second));
}

TEST(Grid, IsReadAsPeopleSaveIt) {
  for (const char* text : {"0\n0.5\n2\n", "t\n0\n0,5\n2", "My time grid\n\n0\n0.5\n2\n", "0, 0.5, 2", "0 0.5 2",
                           "0;0,5;2", ",0\n0,0.0\n1,0.5\n2,2.0\n", ",t\n0,0\n1,0.5\n2,2\n", "# t\n0e0\n5e-1\n2e0\n",
                           "n;Time\n1;0\n2;0,5\n3;2\n", "label,t\na,0\n#b,0.5\nc,2\n", "\"0\"\n\"0.5\"\n\"2\"\n"}) {
    EXPECT_THAT(io::parseGrid("g", text), ElementsAre(0, 0.5, 2)) << text;
  }
  EXPECT_THAT(messageOf([] { io::parseGrid("g", "0\n2\n1\n"); }), HasSubstr("row 3: the time 1 follows 2"));
  for (const char* text : {"t\nn/a\n1\n2\n", "NaN\n1\n2\n", "O.5\n1\n2\n"}) {
    EXPECT_THAT(messageOf([&] { io::parseGrid("g", text); }), HasSubstr("is not a finite number")) << text;
  }
  EXPECT_THAT(messageOf([] { io::parseGrid("g", "0 1\n2 3\n"); }), HasSubstr("one time per row"));
}

Table hostileTable() {
  return {{{"it's \u00B5", Column::Type::real, {0.1, NAN}},
           {"label", Column::Type::text, {0, 1}, {"=1+1", "a,\"b\"|<i>\\_$"}},
           {"n", Column::Type::integer, {-1e15, 2}}},
          {},
          {}};
}

std::string written(const std::string& extension) {
  io::writeTable(hostileTable(), {.files = {scratch("t." + extension)}}, io::newRecord("test"), {}, false);
  return readFile(scratch("t." + extension));
}

TEST(Formats, TextStaysText) {
  EXPECT_EQ(written("csv"), "it's \u00B5,label,n\n0.1,'=1+1,-1000000000000000\nnan,\"a,\"\"b\"\"|<i>\\_$\",2\n");
  EXPECT_EQ(io::Json::parse(written("json"))[1],
            io::Json({{"it's \u00B5", nullptr}, {"label", "a,\"b\"|<i>\\_$"}, {"n", 2}}));
  EXPECT_THAT(written("md"), HasSubstr(R"(| a,"b"\|&lt;i&gt;\\\_\$ |)"));
  EXPECT_THAT(written("tex"), HasSubstr(R"(a,"b"\textbar{}\textless{}i\textgreater{}\textbackslash{}\_\$ & $2$ \\)"));
  EXPECT_THAT(written("npy"), HasSubstr(R"(('it\U00000027s \U000000b5', '<f8'))"));
  const Table back = load(scratch("t.npy"));
  for (const Column& column : hostileTable().columns) {
    EXPECT_THAT(back[column.name], Pointwise(SameBits(), column.values));
    EXPECT_EQ(back.column(column.name).labels, column.labels);
  }
}

std::vector<std::string> labelsOf(const figure::Scale& scale, std::optional<figure::Range> data) {
  std::vector<std::string> labels;
  for (const figure::Tick& tick : figure::Ruler(scale, data).ticks(6)) {
    if (!tick.label.empty()) labels.push_back(tick.label);
  }
  return labels;
}

TEST(Figures, TicksAreRoundAndDistinctForAnyRange) {
  EXPECT_THAT(labelsOf({}, {{-0.21, 0.7}}), ElementsAre("−0.2", "0.0", "0.2", "0.4", "0.6"));
  EXPECT_THAT(labelsOf({.log = true}, {{1e-3, 1}}), ElementsAre("10⁻³", "10⁻²", "10⁻¹", "10⁰"));
  for (const figure::Range range : std::vector<figure::Range>{
           {5, 5}, {1e-300, 1e-299}, {1e-300, 1e308}, {1e9, 1e9 + 0.01}, {2, 3}, {0.3, 4}, {11, 90}}) {
    for (const bool log : {false, true}) {
      const std::vector<std::string> labels = labelsOf({.log = log}, range);
      EXPECT_GE(labels.size(), 2) << range[0] << " " << log;
      EXPECT_EQ(std::adjacent_find(labels.begin(), labels.end()), labels.end()) << range[0];
    }
  }
}

TEST(Figures, AContourIsSmootherThanItsSamples) {
  figure::Field field{40, 40};
  for (int j = 0; j < 40; ++j) {
    for (int i = 0; i < 40; ++i) field.values.push_back(std::hypot((i + 0.5) / 40 - 0.5, (j + 0.5) / 40 - 0.5) / 0.3);
  }
  const std::vector<figure::Loop> loops = figure::outline(field);
  ASSERT_EQ(loops.size(), 1);
  for (const auto& [x, y] : loops[0]) EXPECT_NEAR(std::hypot(x - 0.5, y - 0.5), 0.3, 5e-4);
}

}  // namespace
}  // namespace thetasweep::test
