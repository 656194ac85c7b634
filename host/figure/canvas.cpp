#include "host/figure/canvas.hpp"

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>
#include <zlib.h>

#include <cmath>
#include <cstring>
#include <numbers>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::figure {
namespace {

constexpr double kUsualDpi = 180, kPointsPerInch = 72;
constexpr double kBaseline = 0.36;  // below the middle of a digit, in font sizes

cairo_status_t append(void* bytes, const unsigned char* data, unsigned length) {
  static_cast<std::string*>(bytes)->append(reinterpret_cast<const char*>(data), length);
  return CAIRO_STATUS_SUCCESS;
}

cairo_surface_t* createSurface(Medium medium, Point size, double dpi, std::string* bytes) {
  constexpr double kLongestSide = 32'767, kMostPixels = 4e8;
  if (medium == Medium::pdf) return cairo_pdf_surface_create_for_stream(append, bytes, size[0], size[1]);
  if (medium == Medium::svg) return cairo_svg_surface_create_for_stream(append, bytes, size[0], size[1]);
  for (double& side : size) side = std::round(side * dpi / kPointsPerInch);
  if (std::max(size[0], size[1]) > kLongestSide || size[0] * size[1] > kMostPixels)
    runFailed("{} x {} pixels are too many; lower --dpi, or write PDF", size[0], size[1]);
  return cairo_image_surface_create(CAIRO_FORMAT_RGB24, static_cast<int>(size[0]), static_cast<int>(size[1]));
}

// The chunk pHYs, from which a word processor takes a picture's size. Cairo writes none.
void addResolution(std::string& png, double dpi) {
  constexpr std::size_t kEndOfHeader = 33;
  const auto word = [](unsigned long value) {
    return std::string{static_cast<char>(value >> 24), static_cast<char>(value >> 16), static_cast<char>(value >> 8),
                       static_cast<char>(value)};
  };
  const std::string perMetre = word(std::lround(dpi / 0.0254));
  const std::string chunk = "pHYs" + perMetre + perMetre + '\1';
  png.insert(kEndOfHeader, word(chunk.size() - 4) + chunk +
                               word(crc32_z(0, reinterpret_cast<const Bytef*>(chunk.data()), chunk.size())));
}

Path corners(const Box& box) { return {box.at(0, 0), box.at(1, 0), box.at(1, 1), box.at(0, 1)}; }

Path polygon(Point centre, double radius, int sides, double turn) {
  Path path;
  for (int i = 0; i < sides; ++i) {
    const double angle = 2 * std::numbers::pi * (i + turn) / sides;
    path.push_back({centre[0] + radius * std::sin(angle), centre[1] - radius * std::cos(angle)});
  }
  return path;
}

long byteOf(double channel) { return std::lround(255 * channel); }

std::string svgElement(const std::string& text, Font font, Point point, double align, double degrees) {
  std::string escaped = printable(text);
  for (const auto& [from, to] :
       {std::pair{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\uFFFE", "\uFFFD"}, {"\uFFFF", "\uFFFD"}})
    escaped = replaceAll(std::move(escaped), from, to);
  const std::string turn =
      degrees == 0 ? "" : fmt::format(R"-( transform="rotate({} {:.2f} {:.2f})")-", -degrees, point[0], point[1]);
  return fmt::format(
      R"(<text x="{:.2f}" y="{:.2f}" font-family="{}, Verdana, sans-serif" font-size="{:.4g}" text-anchor="{}" )"
      R"(fill="#{:02x}{:02x}{:02x}"{}>{}</text>)"
      "\n",
      point[0], point[1] + kBaseline * font.size, kFontFamily, font.size,
      align == 0   ? "start"
      : align == 1 ? "end"
                   : "middle",
      byteOf(font.color.red), byteOf(font.color.green), byteOf(font.color.blue), turn, escaped);
}

}  // namespace

Canvas::Canvas(Medium medium, Point size, double scale, std::optional<double> dpi, Typesetter& typesetter)
    : medium_(medium),
      scale_(scale),
      dpi_(dpi),
      typesetter_(typesetter),
      surface_(createSurface(medium, size, dpi.value_or(kUsualDpi), bytes_.get()), cairo_surface_destroy),
      context_(cairo_create(surface_.get()), cairo_destroy),
      cr_(context_.get()) {
  if (medium == Medium::png) scale *= dpi.value_or(kUsualDpi) / kPointsPerInch;
  cairo_scale(cr_, scale, scale);
  setColor({1, 1, 1});
  cairo_paint(cr_);
  cairo_set_line_join(cr_, CAIRO_LINE_JOIN_ROUND);
}

void Canvas::setColor(Color color, double opacity) {
  cairo_set_source_rgba(cr_, color.red, color.green, color.blue, opacity);
}

void Canvas::text(const std::string& text, Font font, Point point, double align, double degrees) {
  if (text.empty()) return;
  font.size = typesetter_.sizeOf(font);
  if (medium_ == Medium::svg) {
    svgText_ +=
        svgElement(text, {scale_ * font.size, font.color}, {scale_ * point[0], scale_ * point[1]}, align, degrees);
    return;
  }
  cairo_save(cr_);
  cairo_translate(cr_, point[0], point[1]);
  cairo_rotate(cr_, -degrees * std::numbers::pi / 180);
  setColor(font.color);
  cairo_move_to(cr_, -align * textWidth(text, font), kBaseline * font.size);
  typesetter_.draw(cr_, text, font);
  cairo_new_path(cr_);
  cairo_restore(cr_);
}

void Canvas::trace(const Path& path, bool closed) {
  cairo_new_sub_path(cr_);
  for (const auto& [x, y] : path) cairo_line_to(cr_, x, y);
  if (closed) cairo_close_path(cr_);
}

void Canvas::stroke(const Path& path, Color color, double width, Line line, bool closed) {
  const std::array dashes{line == Line::dotted ? 1.2 : 4.5, 2.2, 1.2, 2.2};
  cairo_set_dash(cr_, dashes.data(), line == Line::solid ? 0 : line == Line::dashDotted ? 4 : 2, 0);
  cairo_set_line_width(cr_, width);
  setColor(color);
  // Cairo's time grows faster than the length of a path that crosses itself.
  constexpr std::size_t kPiece = 400;
  if (closed || line != Line::solid) {
    trace(path, closed);
  } else {
    for (std::size_t from = 0; from + 1 < path.size(); from += kPiece - 2) {
      cairo_stroke(cr_);
      trace({path.data() + from, path.data() + std::min(from + kPiece, path.size())}, false);
    }
  }
  cairo_stroke(cr_);
}

void Canvas::fill(const std::vector<Path>& paths, Color color, double opacity) {
  for (const Path& path : paths) trace(path, true);
  cairo_set_fill_rule(cr_, CAIRO_FILL_RULE_EVEN_ODD);
  setColor(color, opacity);
  cairo_fill(cr_);
}

void Canvas::band(const std::vector<Path>& paths, Color color, double opacity, double width) {
  cairo_save(cr_);
  for (const Path& path : paths) trace(path, true);
  cairo_set_fill_rule(cr_, CAIRO_FILL_RULE_EVEN_ODD);
  cairo_clip_preserve(cr_);
  cairo_set_dash(cr_, nullptr, 0, 0);
  cairo_set_line_width(cr_, 2 * width);
  setColor(color, opacity);
  cairo_stroke(cr_);
  cairo_restore(cr_);
}

void Canvas::markers(const Path& points, Marker marker, Color color, double scale) {
  for (const Point& point : points) {
    const auto [x, y] = point;
    switch (marker) {
      case Marker::none: return;
      case Marker::dot:
        fill({polygon(point, scale * (points.size() > 3000 ? 0.5 : 1.5), points.size() > 3000 ? 4 : 10, 0.5)}, color);
        break;
      case Marker::circle: fill({polygon(point, 2.5 * scale, 16, 0)}, color); break;
      case Marker::square: fill({polygon(point, 3.2 * scale, 4, 0.5)}, color); break;
      case Marker::triangle: fill({polygon(point, 3.5 * scale, 3, 0)}, color); break;
      case Marker::diamond: fill({polygon(point, 3.4 * scale, 4, 0)}, color); break;
      case Marker::cross:
        stroke({{x - 2.5, y - 2.5}, {x + 2.5, y + 2.5}}, color, 1.1);
        stroke({{x - 2.5, y + 2.5}, {x + 2.5, y - 2.5}}, color, 1.1);
    }
  }
}

void Canvas::fill(const Box& box, Color color, double opacity) { fill({corners(box)}, color, opacity); }

void Canvas::frame(const Box& box, Color color, double width) { stroke(corners(box), color, width, Line::solid, true); }

void Canvas::image(const Box& box, int width, const std::vector<Color>& pixels) {
  const int height = static_cast<int>(pixels.size()) / width;
  const std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> image(
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height), cairo_surface_destroy);
  if (cairo_surface_status(image.get()) != CAIRO_STATUS_SUCCESS) runFailed("out of memory");
  cairo_surface_flush(image.get());
  unsigned char* data = cairo_image_surface_get_data(image.get());
  const std::size_t stride = cairo_image_surface_get_stride(image.get());

  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const auto word = static_cast<std::uint32_t>(0xFF000000 | byteOf(pixels[i].red) << 16 |
                                                 byteOf(pixels[i].green) << 8 | byteOf(pixels[i].blue));
    std::memcpy(data + i / width * stride + i % width * sizeof word, &word, sizeof word);
  }
  cairo_surface_mark_dirty(image.get());
  cairo_save(cr_);
  cairo_translate(cr_, box.left, box.top);
  cairo_scale(cr_, box.width / width, box.height / height);
  cairo_set_source_surface(cr_, image.get(), 0, 0);
  cairo_pattern_set_filter(cairo_get_source(cr_), CAIRO_FILTER_NEAREST);
  cairo_paint(cr_);
  cairo_restore(cr_);
}

void Canvas::clipTo(const Box& box) {
  cairo_rectangle(cr_, box.left, box.top, box.width, box.height);
  cairo_clip(cr_);
}

void Canvas::unclip() { cairo_reset_clip(cr_); }

std::string Canvas::finish() {
  cairo_status_t status = cairo_status(cr_);
  if (status == CAIRO_STATUS_SUCCESS && medium_ == Medium::png)
    status = cairo_surface_write_to_png_stream(surface_.get(), append, bytes_.get());
  cairo_surface_finish(surface_.get());
  if (status != CAIRO_STATUS_SUCCESS) runFailed("{}", cairo_status_to_string(status));
  if (medium_ == Medium::svg) bytes_->insert(bytes_->rfind("</svg>"), svgText_);
  if (medium_ == Medium::png && dpi_) addResolution(*bytes_, *dpi_);
  return std::move(*bytes_);
}

}  // namespace thetasweep::figure
