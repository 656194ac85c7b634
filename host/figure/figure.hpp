// What a figure shows, apart from how it is drawn.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace thetasweep::figure {

struct Color {
  double red = 0, green = 0, blue = 0;
};

// Okabe and Ito's colours, which stay apart for colour-blind readers. They repeat after kDistinctColors.
constexpr int kDistinctColors = 7;
Color distinctColor(std::size_t index);
// Viridis, which is perceptually uniform, from 0 to 1.
Color rampColor(double fraction);
// In neither of those.
constexpr Color kFailureColor{0.84, 0.1, 0.35};
constexpr Color kNoValueColor{0.82, 0.82, 0.82};
constexpr Color kGuideColor{0.45, 0.45, 0.45};

using Range = std::array<double, 2>;

struct Scale {
  std::string label = {};
  bool log = false;
  std::optional<Range> range = {};           // else from the data, with a margin
  std::vector<std::string> categories = {};  // names for the positions 0, 1, ...
};

enum class Line { none, solid, dashed, dotted };
enum class Marker { none, dot, circle, square, triangle, diamond, cross };

struct Style {
  Color color = {};
  Line line = Line::solid;
  Marker marker = Marker::none;
  bool filled = false;
};

// A point that is not finite breaks the line. Without y, the marks stand on the x axis.
struct Curve {
  std::vector<double> x, y;
  Style style = {};
  std::string label = {};
  std::string note = {};  // written at its last point
  bool setsRange = true;
};

// Samples at the centres of equal cells that fill the panel, row by row from the bottom.
struct Field {
  std::size_t width = 0, height = 0;
  std::vector<double> values = {};
};

// Where the field is below 1.
struct Region {
  Field field;
  Style style;
  std::string label = {};
};

struct HeatMap {
  Field field;
  std::vector<bool> failed;
};

struct Bar {
  double left, right, height;
  Color color;
};

struct Panel {
  std::string title = {};
  Scale x = {}, y = {};
  std::optional<HeatMap> heat = {};
  std::vector<Region> regions = {};
  std::vector<Bar> bars = {};
  std::vector<Curve> curves = {};
  bool complexPlane = false;  // equal aspect, and axes through the origin
};

struct LegendEntry {
  std::string label;
  Style style;
};

struct Figure {
  std::string title;
  std::vector<Panel> panels = {};
  std::optional<Scale> colorBar = {};    // of the heat maps, or of curves in rampColor
  std::vector<LegendEntry> legend = {};  // beside those of labelled curves and regions
};

enum class Medium { png, svg, pdf };

// The bytes of the file.
std::string render(const Figure& figure, Medium medium);

// Whether values span so many decades, all positive, that a log scale shows them better.
bool suitsLogScale(const std::vector<double>& values);
// Of those that the scale can show.
std::optional<Range> extentOf(const std::vector<double>& values, bool log);
// The extent without far outliers, such as a few nearly diverged values, which would flatten the rest.
std::optional<Range> bulkOf(std::vector<double> values, bool log);
// A few digits, for labels.
std::string brief(double value);

}  // namespace thetasweep::figure
