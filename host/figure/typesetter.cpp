#include "host/figure/typesetter.hpp"

#include <fontconfig/fontconfig.h>
#include <pango/pangocairo.h>

#include <mutex>

#include "host/support/environment.hpp"
#include "host/support/installation.hpp"
#include "host/support/text.hpp"

namespace thetasweep::figure {
namespace {

// It complains where it can write nowhere, and a cluster's nodes may have no home to write to.
void cacheFontsBesideKernels(FcConfig* config) {
  const auto folder = environment("THETASWEEP_CACHE");
  if (!folder) return;
  std::error_code ignored;
  const std::string path = std::filesystem::absolute(*folder, ignored) / "fonts";
  const std::string settings =
      "<fontconfig><cachedir>" + replaceAll(replaceAll(path, "&", "&amp;"), "<", "&lt;") + "</cachedir></fontconfig>";
  FcConfigParseAndLoadFromMemory(config, reinterpret_cast<const FcChar8*>(settings.c_str()), FcFalse);
}

// A wheel has a font, and a fontconfig of its own, which may not understand the machine's settings or find any.
void useBundledFonts() {
  const std::string settings = besideLibrary("fonts/fonts.conf");
  const std::unique_ptr<FcConfig, void (*)(FcConfig*)> config(FcConfigCreate(), FcConfigDestroy);
  std::error_code ignored;
  if (!std::filesystem::exists(settings, ignored)) return;
  cacheFontsBesideKernels(config.get());
  if (FcConfigParseAndLoad(config.get(), reinterpret_cast<const FcChar8*>(settings.c_str()), FcTrue) == FcTrue)
    FcConfigSetCurrent(config.get());
}

// With a font map of its own, as the shared one has a thread that a forked process would wait for.
PangoLayout* newLayout() {
  static std::once_flag once;
  std::call_once(once, useBundledFonts);
  PangoFontMap* fonts = pango_cairo_font_map_new();
  PangoContext* context = pango_font_map_create_context(fonts);
  // Unhinted, so that text has one width in every medium.
  cairo_font_options_t* options = cairo_font_options_create();
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  pango_cairo_context_set_font_options(context, options);
  pango_context_set_round_glyph_positions(context, FALSE);
  PangoLayout* layout = pango_layout_new(context);
  pango_layout_set_single_paragraph_mode(layout, TRUE);
  cairo_font_options_destroy(options);
  g_object_unref(context);
  g_object_unref(fonts);
  return layout;
}

}  // namespace

Typesetter::Typesetter(std::optional<double> oneSize) : layout_(newLayout(), g_object_unref), oneSize_(oneSize) {}

void Typesetter::set(const std::string& text, Font font) const {
  PangoFontDescription* description = pango_font_description_from_string(kFontFamily);
  pango_font_description_set_absolute_size(description, sizeOf(font) * PANGO_SCALE);
  pango_layout_set_font_description(layout_.get(), description);
  pango_font_description_free(description);
  pango_layout_set_text(layout_.get(), printable(text).c_str(), -1);
}

double Typesetter::width(const std::string& text, Font font) const {
  const auto [known, isNew] = widths_.try_emplace({sizeOf(font), text});
  if (!isNew) return known->second;
  set(text, font);
  int units = 0;
  pango_layout_get_size(layout_.get(), &units, nullptr);
  return known->second = pango_units_to_double(units);
}

std::vector<std::string> Typesetter::wrap(const std::string& text, Font font, double most, std::size_t lines) const {
  std::vector<std::string> result;
  for (std::string rest = shorten(text, 600); !rest.empty() && result.size() < lines;) {
    const bool last = result.size() + 1 == lines;
    std::size_t end = rest.size();
    while (end > 1 && (continuesCharacter(rest[end]) ||
                       width(rest.substr(0, end), font) + (last && end < rest.size() ? font.size : 0) > most))
      --end;
    for (const char* gap : {", ", " "}) {
      const std::size_t at = rest.rfind(gap, end - 1);
      if (last || end == rest.size() || at == std::string::npos || at <= end / 3) continue;
      end = at + 1;
      break;
    }
    result.push_back(std::string(trim(rest.substr(0, end))) + (last && end < rest.size() ? "…" : ""));
    rest = trim(rest.substr(end));
  }
  return result;
}

void Typesetter::draw(cairo_t* cr, const std::string& text, Font font) {
  set(text, font);
  if (!undrawable && pango_layout_get_unknown_glyphs_count(layout_.get()) > 0) undrawable = text;
  pango_cairo_show_layout_line(cr, pango_layout_get_line_readonly(layout_.get(), 0));
}

}  // namespace thetasweep::figure
