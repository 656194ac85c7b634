// Drawing with Cairo, with y downwards.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "host/figure/typesetter.hpp"

struct _cairo_surface;  // NOLINT(bugprone-reserved-identifier)

namespace thetasweep::figure {

using Point = std::array<double, 2>;
using Path = std::vector<Point>;

struct Box {
  double left, top, width, height;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  Point at(double across, double up) const { return {left + across * width, bottom() - up * height}; }
};

class Canvas {
 public:
  // The size is in points, of which each unit of the drawing has `scale`. Throws RunError.
  Canvas(Medium medium, Point size, double scale, std::optional<double> dpi, Typesetter& typesetter);

  double textWidth(const std::string& text, Font font) const { return typesetter_.width(text, font); }
  // `align` is 0 to start at the point, 0.5 to be centred on it and 1 to end there. The point is at half the text's
  // height, and it is turned anticlockwise.
  void text(const std::string& text, Font font, Point point, double align, double degrees = 0);

  void stroke(const Path& path, Color color, double width, Line line = Line::solid, bool closed = false);
  void fill(const std::vector<Path>& paths, Color color, double opacity = 1);
  // Shades only a strip along the inside of their boundary.
  void band(const std::vector<Path>& paths, Color color, double opacity, double width);
  void markers(const Path& points, Marker marker, Color color, double scale = 1);
  void fill(const Box& box, Color color, double opacity = 1);
  void frame(const Box& box, Color color, double width);
  // Rows from the top.
  void image(const Box& box, int width, const std::vector<Color>& pixels);
  void clipTo(const Box& box);
  void unclip();

  std::string finish();

 private:
  void trace(const Path& path, bool closed);
  void setColor(Color color, double opacity = 1);

  Medium medium_;
  double scale_;
  std::optional<double> dpi_;
  Typesetter& typesetter_;
  std::string svgText_;  // Cairo would write the outlines of its letters
  std::unique_ptr<std::string> bytes_ = std::make_unique<std::string>();
  std::unique_ptr<_cairo_surface, void (*)(_cairo_surface*)> surface_;
  std::unique_ptr<_cairo, void (*)(_cairo*)> context_;
  _cairo* cr_;
};

}  // namespace thetasweep::figure
