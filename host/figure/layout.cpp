// Places the panels, their axes and the keys. All text is measured first, and then the page grows to hold it or the
// panels shrink, so nothing is clipped. The legend is outside the panels, so it hides nothing.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>
#include <utility>

#include "host/figure/keys.hpp"

namespace thetasweep::figure {
namespace {

constexpr Font kTitleFont{11.5};
constexpr Color kGrid{0.92, 0.92, 0.92};
constexpr double kTitleHeight = 15;
constexpr double kSlant = std::numbers::sqrt2 / 2;  // of labels that do not fit upright

struct PanelAxes {
  Rulers rulers;
  std::vector<Tick> xTicks = {}, yTicks = {};
  bool slanted = false;
  std::vector<std::string> title = {};
};

double roomForLabels(const Scale& scale, double each = kLineHeight) {
  return scale.categories.size() <= kLabelledCategories ? each * static_cast<double>(scale.categories.size()) : 0;
}

auto labelsIn(const std::vector<Tick>& ticks) {
  return std::ranges::count_if(ticks, [](const Tick& tick) { return !tick.label.empty(); });
}

class Page {
 public:
  // The paper's lengths are in our units.
  Page(const Figure& figure, const Paper& paper, Typesetter& typesetter)
      : figure_(figure),
        paper_(paper),
        typesetter_(typesetter),
        legend_(figure, typesetter),
        margin_(paper.width ? 3 : 10) {
    for (const Panel& panel : figure.panels) axes_.push_back({rulersFor(panel)});
    if (figure.colorBar) colors_.emplace(*figure.colorBar);
    paper.width ? fitToPaper() : takeNaturalSize();
    // Small panels are worth it only if they nearly meet the height.
    if (paper.height && size()[1] > 1.2 * *paper.height) {
      paper_.height.reset();
      fitToPaper();
    }
  }

  Point size() const {
    double width = contentWidth();
    for (const std::string& line : title_) width = std::max(width, typesetter_.width(line, kTitleFont));
    return {std::max(width + 2 * margin_, paper_.width.value_or(0)),
            std::max(contentHeight(), paper_.height.value_or(0))};
  }

  void draw(Canvas& canvas) const {
    const auto [whole, tall] = size();
    const double left = paper_.width ? (whole - (legend_.isBelow() ? keyEnd() : contentWidth())) / 2 : margin_;
    const double top = margin_ + (tall - contentHeight()) / 2;
    const Point corner{left + leftPad_, top + titleHeight() + topPad_};
    // Over the panels if it fits there.
    for (std::size_t i = 0; i < title_.size(); ++i) {
      const double half = typesetter_.width(title_[i], kTitleFont) / 2 + margin_;
      const double centre = std::max(half, std::min(left + (leftPad_ + panelsEnd() - rightPad_) / 2, whole - half));
      canvas.text(title_[i], kTitleFont, {centre, top + 6 + kTitleHeight * static_cast<double>(i)}, 0.5);
    }
    for (int i = 0; i < std::ssize(figure_.panels); ++i) {
      const auto [row, column] = std::div(i, columns_);
      drawPanel(canvas, {corner[0] + column * pitch()[0], corner[1] + row * pitch()[1], width_, height_}, i);
    }
    if (colorKey_) colorKey_->draw(canvas, {left + panelsEnd(), corner[1]});
    legend_.draw(canvas, legend_.isBelow() ? Point{std::min(corner[0], whole - margin_ - legend_.width()),
                                                   corner[1] + panelsHeight() + bottomPad_}
                                           : Point{left + keyEnd(), corner[1]});
  }

 private:
  // From one panel to the next.
  Point pitch() const {
    if (figure_.sharesAxes) return {width_ + std::max(2 * overhang_ + 5, 10.0), height_ + topPad_ + 6};
    return {leftPad_ + width_ + rightPad_, topPad_ + height_ + bottomPad_};
  }
  int count() const { return static_cast<int>(axes_.size()); }
  int rows() const { return (count() + columns_ - 1) / columns_; }
  double panelsEnd() const { return leftPad_ + pitch()[0] * (columns_ - 1) + width_ + rightPad_; }
  double panelsHeight() const { return pitch()[1] * (rows() - 1) + height_; }
  double keyEnd() const { return panelsEnd() + (colorKey_ ? colorKey_->width() : 0); }
  double contentWidth() const {
    return legend_.isBelow() ? std::max(keyEnd(), legend_.width()) : keyEnd() + legend_.width();
  }
  double titleHeight() const { return kTitleHeight * static_cast<double>(title_.size()) + 2; }
  double contentHeight() const {
    const double below = panelsHeight() + bottomPad_;
    return titleHeight() + topPad_ +
           (legend_.isBelow() ? below + legend_.height() : std::max(below, legend_.height())) + margin_ +
           std::max(margin_ - 4, 1.0);
  }

  int usualColumns() const {
    return figure_.columns > 0 ? figure_.columns
           : count() <= 3      ? count()
                               : static_cast<int>(std::ceil(std::sqrt(count())));
  }
  bool isToScale() const { return figure_.panels.front().complexPlane; }
  double aspect() const {
    const Rulers& rulers = axes_.front().rulers;
    return isToScale() ? std::clamp(rulers.y.span() / rulers.x.span(), 0.125, 8.0) : figure_.sharesAxes ? 0.85 : 0.72;
  }
  bool hasColorKey() const { return colors_ && colors_->bar.palette != ColorBar::Palette::distinct; }

  // The pads only grow.
  void measure() {
    for (std::size_t i = 0; i < axes_.size(); ++i) measureAxes(figure_.panels[i], axes_[i]);
    if (hasColorKey()) colorKey_.emplace(*colors_, std::min(panelsHeight(), std::max(height_, 240.0)), typesetter_);
  }

  void takeNaturalSize() {
    columns_ = usualColumns();
    width_ = count() == 1 ? 340 : columns_ <= 2 ? 230 : figure_.sharesAxes ? std::max(480.0 / columns_, 105.0) : 180;
    if (isToScale()) width_ = std::max(0.88 * width_ / std::max(aspect(), 1.0), 70.0);
    height_ = aspect() * width_;
    for (const Panel& panel : figure_.panels) {
      width_ = std::max(width_, roomForLabels(panel.x));
      height_ = std::max(height_, roomForLabels(panel.y));
    }
    // A short legend beside a colour bar would waste the page's width.
    legend_.arrange(colors_ && legend_.size() <= 3 ? std::optional<double>(INFINITY) : std::nullopt);
    measure();
    title_ = typesetter_.wrap(figure_.title, kTitleFont, std::max(contentWidth(), 300.0), 3);
  }

  // In which a panel's labels are whole.
  Point leastPanel() const {
    constexpr double kLongestLabel = 160;
    const auto lengthOf = [&](const Scale& scale) {
      return std::min(typesetter_.width(scale.label, kLabelFont), kLongestLabel);
    };
    Point least{figure_.sharesAxes ? 48.0 : 60.0, 33};
    for (const Panel& panel : figure_.panels)
      least = {std::max(least[0], lengthOf(panel.x) - 9),
               std::max({least[1], lengthOf(panel.y) - 19, roomForLabels(panel.y, 9.5)})};
    if (hasColorKey()) least[1] = std::max(least[1], (lengthOf(colors_->bar.scale) - 9) / rows());
    return least;
  }

  // The panels take the room that the text leaves, which depends on their ticks and so on their size.
  void fitTo(int columns) {
    columns_ = columns;
    const double room = *paper_.width - 2 * margin_;
    const Point least = leastPanel();
    width_ = 0.7 * room / columns, height_ = aspect() * width_;
    for (int round = 0; round < 8; ++round) {
      if (round < 2)
        leftPad_ = bottomPad_ = overhang_ = 0, topPad_ = 6,
        rightPad_ = columns > 1 || colors_ || !legend_.isBelow() ? 9 : 2;
      measure();
      width_ = std::max(width_ + (room - keyEnd() - (legend_.isBelow() ? 0 : legend_.width())) / columns, least[0]);
      const double usual = std::min(aspect(), isToScale() ? 1.5 : 1) * width_;
      height_ = std::max(paper_.height ? height_ + (*paper_.height - contentHeight()) / rows() : usual, least[1]);
      if (!isToScale()) continue;
      width_ = std::max(std::min(width_, height_ / aspect()), 20.0);
      height_ = aspect() * width_;
    }
  }

  // It takes the number of columns that leaves the largest panels or, where the height is free, the usual one that
  // fits.
  void fitToPaper() {
    constexpr int kMostColumns = 8;
    const double room = *paper_.width - 2 * margin_;
    title_ = typesetter_.wrap(figure_.title, kTitleFont, room, 3);
    legend_.arrange(std::nullopt);
    if (legend_.width() == 0 || legend_.width() > room / 5 || legend_.height() > paper_.height.value_or(room) / 2)
      legend_.arrange(room);
    std::vector<std::tuple<double, double, double, int>> choices;
    for (int columns = 1; columns <= (paper_.height ? std::min(count(), kMostColumns) : usualColumns()); ++columns) {
      fitTo(columns);
      const auto [width, height] = size();
      const double keepsGrid = figure_.columns == columns ? 1.5 : 1;
      choices.emplace_back(std::round(width - *paper_.width), std::round(height - paper_.height.value_or(height)),
                           paper_.height ? -keepsGrid * std::min(width_, height_ / aspect()) : -columns, columns);
    }
    fitTo(std::get<3>(std::ranges::min(choices)));
  }

  bool areApart(const std::vector<Tick>& ticks, const Ruler& ruler) const {
    double taken = -INFINITY;
    return std::all_of(ticks.begin(), ticks.end(), [&](const Tick& tick) {
      const double half = typesetter_.width(tick.label, kTickFont) / 2;
      const double centre = ruler.fraction(tick.value) * width_;
      return tick.label.empty() || centre - half >= std::exchange(taken, centre + half + 8);
    });
  }

  void measureAxes(const Panel& panel, PanelAxes& axes) {
    const Ruler& x = axes.rulers.x;
    const Ruler& y = axes.rulers.y;
    int most = static_cast<int>(width_ / 30) + 1;
    while (panel.x.categories.empty() && most > 1 && !areApart(x.ticks(most), x)) --most;
    axes.xTicks = x.ticks(most);
    axes.yTicks =
        thinned(y.ticks(static_cast<int>(std::max(height_ / 26 + 1, std::min(height_ / 12, 5.0)))), y, height_);
    // One label gives no scale.
    for (int more = most + 1; more < 12 && panel.x.categories.empty() && labelsIn(axes.xTicks) < 2; ++more) {
      std::vector<Tick> ticks = x.ticks(more);
      ticks = thinned(ticks, x, width_, widestLabel(ticks, typesetter_) + 8);
      if (labelsIn(ticks) > 1) axes.xTicks = ticks;
    }
    for (int more = 3; more < 12 && labelsIn(axes.yTicks) < 2; ++more) axes.yTicks = thinned(y.ticks(more), y, height_);
    axes.slanted = !areApart(axes.xTicks, x);
    if (axes.slanted) axes.xTicks = thinned(axes.xTicks, x, width_, 12.5);
    axes.title = typesetter_.wrap(panel.title, panelTitleFont(), width_ + 6, 4);

    for (const Tick& tick : axes.xTicks) {
      const double text = typesetter_.width(tick.label, kTickFont);
      const double at = x.fraction(tick.value) * width_;
      if (axes.slanted) leftPad_ = std::max(leftPad_, kSlant * text - at);
      if (!axes.slanted) overhang_ = std::max({overhang_, text / 2 - at, at + text / 2 - width_});
    }
    leftPad_ = std::max({leftPad_, kLineHeight + 4 + widestLabel(axes.yTicks, typesetter_) + kGap + kTick, overhang_});
    rightPad_ = std::max(rightPad_, overhang_ + 4);
    bottomPad_ = std::max(bottomPad_, depthOfLabels(axes) + kLineHeight + 6);
    topPad_ = std::max(topPad_, 6 + (kLineHeight - 2) * static_cast<double>(axes.title.size()));
  }

  Font panelTitleFont() const { return width_ < 150 ? kTickFont : kLabelFont; }
  double depthOfLabels(const PanelAxes& axes) const {
    return kTick + kGap + (axes.slanted ? kSlant * widestLabel(axes.xTicks, typesetter_) + 10 : kLineHeight);
  }

  void drawPanel(Canvas& canvas, const Box& box, int index) const {
    const Panel& panel = figure_.panels[index];
    const PanelAxes& axes = axes_[index];
    const bool labelsX = !figure_.sharesAxes || index + columns_ >= std::ssize(axes_);
    const bool labelsY = !figure_.sharesAxes || index % columns_ == 0;
    for (const Tick& tick : axes.xTicks) {
      const auto [x, y] = box.at(axes.rulers.x.fraction(tick.value), 0);
      canvas.stroke({{x, y}, {x, y + (tick.label.empty() ? 2 : kTick)}}, kInk, 0.6);
      if (tick.label.empty()) continue;
      canvas.stroke({{x, y}, {x, box.top}}, kGrid, 0.6);
      if (labelsX && axes.slanted) canvas.text(tick.label, kTickFont, {x + 1, y + kTick + kGap + 1}, 1, 45);
      if (labelsX && !axes.slanted) canvas.text(tick.label, kTickFont, {x, y + kTick + kGap + 4}, 0.5);
    }
    for (const Tick& tick : axes.yTicks) {
      const auto [x, y] = box.at(0, axes.rulers.y.fraction(tick.value));
      canvas.stroke({{x, y}, {x - (tick.label.empty() ? 2 : kTick), y}}, kInk, 0.6);
      if (tick.label.empty()) continue;
      canvas.stroke({{x, y}, {box.right(), y}}, kGrid, 0.6);
      if (labelsY) canvas.text(tick.label, kTickFont, {x - kTick - kGap, y}, 1);
    }
    drawMarks(canvas, box, panel, axes.rulers, colors_);
    canvas.frame(box, kInk, 0.7);
    const auto [centreX, centreY] = box.at(0.5, 0.5);
    for (std::size_t i = 0; i < axes.title.size(); ++i) {
      const auto linesBelow = static_cast<double>(axes.title.size() - 1 - i);
      canvas.text(axes.title[i], panelTitleFont(), {centreX, box.top - 8 - (kLineHeight - 2) * linesBelow}, 0.5);
    }
    if (labelsX) {
      canvas.text(fitted(panel.x.label, kLabelFont, box.width + 10, typesetter_), kLabelFont,
                  {centreX, box.bottom() + depthOfLabels(axes) + 6}, 0.5);
    }
    if (labelsY) {
      canvas.text(fitted(panel.y.label, kLabelFont, box.height + 20, typesetter_), kLabelFont,
                  {box.left - kTick - kGap - widestLabel(axes.yTicks, typesetter_) - 10, centreY}, 0.5, 90);
    }
  }

  const Figure& figure_;
  Paper paper_;
  Typesetter& typesetter_;
  Legend legend_;
  double margin_;
  int columns_ = 1;
  double width_ = 0, height_ = 0;  // of a panel
  double leftPad_ = 0, rightPad_ = 14, topPad_ = 6, bottomPad_ = 0;
  double overhang_ = 0;  // of tick labels beyond a panel's side
  std::vector<PanelAxes> axes_;
  std::optional<Colors> colors_;
  std::optional<ColorKey> colorKey_;
  std::vector<std::string> title_;
};

}  // namespace

// A chosen size of text scales the whole drawing, in which all text then has the size of the ticks'.
Rendering render(const Figure& figure, Medium medium, const Paper& paper) {
  constexpr double kSlack = 0.5;  // of the margin
  const double scale = paper.fontSize.value_or(kTickFont.size) / kTickFont.size;
  const auto inUnits = [&](std::optional<double> points) { return points ? *points / scale : points; };
  Typesetter typesetter(paper.fontSize ? std::optional(kTickFont.size) : std::nullopt);
  const Page page(figure, {inUnits(paper.width), inUnits(paper.height)}, typesetter);
  const auto inPoints = [&](double units, std::optional<double> asked) {
    return asked && units * scale < *asked + kSlack ? *asked : std::ceil(units * scale);
  };
  const Point size{inPoints(page.size()[0], paper.width), inPoints(page.size()[1], paper.height)};
  Canvas canvas(medium, size, scale, paper.dpi, typesetter);
  page.draw(canvas);
  return {canvas.finish(), typesetter.undrawable, size};
}

}  // namespace thetasweep::figure
