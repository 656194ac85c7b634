// `table NAME FILE`, `table NAME % POINTS LOW HIGH FORMULA` and `table NAME = VALUE,...`.
#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "host/readers/xpp/declarations.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "host/support/text_file.hpp"

namespace thetasweep::xpp {
namespace {

double numberIn(const Sources& sources, const Text& word, std::string_view what) {
  const auto value = parseValue(word.str());
  if (!value) sources.fail(word.at(), fmt::format("expected {}, not {}", what, quote(word.str())));
  return *value;
}

// number(word, what) reads each.
TableShape shapeFrom(const Sources& sources, const Text& points, const Text& low, const Text& high,
                     const std::function<double(const Text&, std::string_view)>& number) {
  const double count = number(points, "the table's number of points");
  if (count < 2 || count > 1e7 || count != std::floor(count))
    sources.fail(points.at(), "a table needs from 2 to 10,000,000 points");
  const TableShape shape{static_cast<int>(count), number(low, "the table's lowest argument"),
                         number(high, "the table's highest argument")};
  if (shape.low >= shape.high) sources.fail(high.at(), "a table's highest argument must be above its lowest");
  return shape;
}

// The file has the number of points, the lowest and the highest argument, and the values, one per line.
TableShape readTableFile(Definition& model, const Text& name, const std::filesystem::path& path) {
  std::size_t bytes = 0;
  for (const SourceFile& file : model.files) bytes += file.content.size();
  if (bytes > 2 * limits::kModelBytes) {
    model.sources.fail(name.at(),
                       fmt::format("a model's tables are limited to {} MiB in all", 2 * limits::kModelBytes >> 20));
  }
  std::optional<std::string> content = model.fileSource.read(path, limits::kModelBytes);
  if (!content) model.sources.fail(name.at(), fmt::format("there is no table file {}", quote(path.string())));
  model.files.push_back({name.str(), std::move(*content), path});
  std::vector<Text> words;
  for (const Text& line : model.sources.add(path.string(), plainPunctuation(model.files.back().content))) {
    if (Text rest = line.trimmed(); !rest.empty() && rest[0] != '#') words.push_back(takeWord(rest));
  }
  if (words.size() < 5)
    model.sources.fail(name.at(), "a table file needs its size, two ends and at least two values, one per line");
  if (words[0][0] == 's')
    model.sources.fail(words[0].at(), "spline tables are not supported; drop the s to interpolate linearly");
  const bool stepwise = words[0][0] == 'i';
  TableShape shape = shapeFrom(model.sources, words[0].sub(stepwise ? 1 : 0), words[1], words[2],
                               std::bind_front(numberIn, std::cref(model.sources)));
  if (std::ssize(words) - 3 < shape.points) {
    model.sources.fail(words[0].at(),
                       fmt::format("the table has only {} of these {} values", words.size() - 3, shape.points));
  }
  std::vector<double> values(shape.points);
  for (int i = 0; i < shape.points; ++i) values[i] = numberIn(model.sources, words[3 + i], "a number");
  shape.stepwise = stepwise;
  shape.stored = model.graph.addTable(values);
  return shape;
}

// The values are those at 0, 1, 2 and so on.
TableShape readListedTable(Definition& model, const Text& list) {
  std::vector<double> values;
  for (const std::string_view word : split(list.str(), ',')) {
    const std::optional<double> value = parseNumber(word);
    values.push_back(
        value ? *value : numberIn(model.sources, list.sub(word.data() - list.str().data(), word.size()), "a number"));
  }
  if (values.size() < 2) model.sources.fail(list.at(), "a table needs at least two values, with commas between them");
  const auto points = static_cast<int>(values.size());
  return {points, 0, points - 1.0, false, model.graph.addTable(values)};
}

}  // namespace

void readTable(Definition& model, Symbol& table, const Text& rest, const std::filesystem::path& directory,
               Sizes& sizes) {
  table.arguments = {"t"};
  if (rest.empty() || rest[0] == '@') {
    model.sources.fail(rest.at(), "a table is written `table NAME FILE` or `table NAME % POINTS LOW HIGH FORMULA`");
  }
  if (rest[0] != '%') {
    table.table =
        rest[0] == '=' ? readListedTable(model, rest.sub(1)) : readTableFile(model, rest, directory / rest.str());
    return;
  }
  Text words = rest.sub(1).trimmed();
  const Text points = takeWord(words);
  const Text low = takeWord(words);
  const Text high = takeWord(words);
  table.table = shapeFrom(model.sources, points, low, high, [&](const Text& word, std::string_view what) {
    return sizes.areIn(word) ? sizes.valueOf(word, what) : numberIn(model.sources, word, what);
  });
  table.formula = words;
}

}  // namespace thetasweep::xpp
