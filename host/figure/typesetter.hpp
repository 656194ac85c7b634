// Text in any script, measured and drawn. The only part that knows Pango.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/figure/figure.hpp"

struct _cairo;        // NOLINT(bugprone-reserved-identifier)
struct _PangoLayout;  // NOLINT(bugprone-reserved-identifier)

namespace thetasweep::figure {

constexpr const char* kFontFamily = "DejaVu Sans";

struct Font {
  double size;
  Color color = {0.1, 0.1, 0.1};
};

class Typesetter {
 public:
  // With a size, all text has that.
  explicit Typesetter(std::optional<double> oneSize = {});

  double sizeOf(Font font) const { return oneSize_.value_or(font.size); }
  double width(const std::string& text, Font font) const;
  // The text in lines of at most this width; what needs more lines is cut, with an ellipsis.
  std::vector<std::string> wrap(const std::string& text, Font font, double most, std::size_t lines) const;
  // From the current point, on the baseline.
  void draw(_cairo* cr, const std::string& text, Font font);

  // The first text that was drawn with a character which no font has.
  std::optional<std::string> undrawable;

 private:
  void set(const std::string& text, Font font) const;

  std::unique_ptr<_PangoLayout, void (*)(void*)> layout_;
  std::optional<double> oneSize_;
  mutable std::map<std::pair<double, std::string>, double> widths_;
};

}  // namespace thetasweep::figure
