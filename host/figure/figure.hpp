// What a figure shows, apart from how it is drawn.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace thetasweep::figure {

struct Color {
  double red = 0, green = 0, blue = 0;

  bool operator==(const Color&) const = default;
};

// Okabe and Ito's colours, which stay apart for colour-blind readers. They repeat after kDistinctColors.
constexpr int kDistinctColors = 7;
Color distinctColor(std::size_t index);
// Each is perceptually uniform, and runs from dark at 0 to light at 1.
enum class Ramp { viridis, magma, plasma, cividis, grey };
inline constexpr std::array kNamesOfRamps{"viridis", "magma", "plasma", "cividis", "grey"};
Color rampColor(double fraction, Ramp ramp = Ramp::viridis);
// From blue through white, at 1/2, to brown.
Color divergingColor(double fraction);
// In none of those.
constexpr Color kFailureColor{0.84, 0.1, 0.35};
constexpr Color kNoValueColor{0.82, 0.82, 0.82};
constexpr Color kGuideColor{0.45, 0.45, 0.45};

using Range = std::array<double, 2>;

// Up to this many categories each have their label.
constexpr std::size_t kLabelledCategories = 60;

struct Scale {
  std::string label = {};
  bool log = false;
  std::optional<Range> range = {};           // else from the data, with a margin
  std::vector<std::string> categories = {};  // names for the positions 0, 1, ...
};

struct ColorBar {
  // Ink darkens a white page. Distinct colours go by their numbers, and have a legend in place of the bar.
  enum class Palette { ramp, ink, distinct };

  Scale scale;
  std::optional<double> centre = {};  // the colours diverge from it
  std::optional<Range> extent = {};   // of the values; an arrow shows where they go beyond the range
  std::vector<double> contours = {};  // drawn on every heat map
  Palette palette = Palette::ramp;
  std::optional<Ramp> chosen = {};  // in place of the usual ramp, the diverging colours or the ink
  Color ofNoValue = kNoValueColor;
};

enum class Line { none, solid, dashed, dotted, dashDotted };
enum class Marker { none, dot, circle, square, triangle, diamond, cross };

struct Style {
  Color color = {};
  Line line = Line::solid;
  Marker marker = Marker::none;
  bool filled = false;
  double weight = 1;                 // scales the line's width
  int layers = 1;                    // of a band's shading, in the legend
  std::optional<double> shade = {};  // the colour's place on the ramp, if it is from there
};

// An area of one colour, in a legend.
inline Style swatch(Color color) { return {color, Line::none, Marker::none, true}; }
constexpr Style kFailureMarks{kFailureColor, Line::none, Marker::cross};

inline Style shadedStyle(double shade) { return {.color = rampColor(shade), .shade = shade}; }

// Colours with kinds of line.
constexpr std::size_t kDistinctStyles = std::size_t{4} * kDistinctColors;
Style distinctStyle(std::size_t index);

// It reaches from one value to the other at each point of its curve. Where several overlap, they are darker.
struct Band {
  std::vector<double> low, high;
};

// A point that is not finite breaks the line. Without y, the marks stand on the x axis.
struct Curve {
  std::vector<double> x, y;
  Style style = {};
  std::string label = {};
  std::string note = {};  // written at its last point
  bool setsRange = true;
  std::vector<double> shades = {};  // a value on the colour bar for each mark
  std::vector<Band> bands = {};
};

// Row by row from the bottom.
struct Field {
  std::size_t width = 0, height = 0;
  std::vector<double> values = {};
};

// Where the field is below 1. Its samples are at the centres of equal cells that fill the panel.
struct Region {
  Field field;
  Style style;
  std::string label = {};
  bool isInverse = false;  // the field is 1 over what it stands for
};

struct HeatMap {
  std::vector<double> x, y;  // the centres of the cells, ascending
  Field field;
  std::vector<bool> failed = {};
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
  // Which scale shows the results.
  enum class Values { nowhere, across, up, asColors };

  std::string title;
  std::vector<Panel> panels = {};
  std::optional<ColorBar> colorBar = {};  // of heat maps and shades, or of curves in rampColor
  std::vector<LegendEntry> legend = {};   // beside those of labelled curves and regions
  Values values = Values::up;
  bool sharesAxes = false;  // so only the outer panels label them
  int columns = 0;          // of panels; 0 to choose
};

enum class Medium { png, svg, pdf };

// Lengths are in points. Without a width, the figure takes the room that it needs.
struct Paper {
  std::optional<double> width = {}, height = {};
  std::optional<double> fontSize = {};  // of all text
  std::optional<double> dpi = {};
};

struct Rendering {
  std::string bytes;
  std::optional<std::string> undrawable;  // a text for which there is no font
  std::array<double, 2> size;             // more than that of the paper, if it would not be legible there
};

// Throws RunError.
Rendering render(const Figure& figure, Medium medium, const Paper& paper = {});

// Gives labelled curves and regions that would hide each other different widths and dashes.
void separateCoinciding(Panel& panel);

// Of those that the scale can show. A log scale shows the positive ones or, if there are none, the negative ones.
std::optional<Range> extentOf(const std::vector<double>& values, bool log);
// In decades. It rises with the value on either side of 0.
double placeOnLogScale(double value);
// A few digits, for labels.
std::string brief(double value);

}  // namespace thetasweep::figure
