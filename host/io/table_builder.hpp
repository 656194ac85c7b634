// A small table, made row by row. Columns appear as they are first named; other cells are empty.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <thetasweep/table.hpp>

namespace thetasweep::io {

class TableBuilder {
 public:
  TableBuilder& addRow() {
    ++rows_;
    return *this;
  }

  // `like` gives the column's name, type and labels.
  TableBuilder& put(const Column& like, double value) {
    std::vector<double>& values = columnLike(like).values;
    values.resize(rows_, NAN);
    values.back() = value;
    return *this;
  }

  TableBuilder& real(std::string name, double value) { return put({std::move(name)}, value); }
  TableBuilder& integer(std::string name, double value) { return put({std::move(name), Column::Type::integer}, value); }
  TableBuilder& boolean(std::string name, bool value) {
    return put({std::move(name), Column::Type::boolean}, value ? 1 : 0);
  }
  TableBuilder& text(std::string name, const std::string& value) {
    const Column like{std::move(name), Column::Type::text};
    std::vector<std::string>& labels = columnLike(like).labels;
    const auto [entry, isNew] = labelNumbers_.try_emplace({like.name, value}, labels.size());
    if (isNew) labels.push_back(value);
    return put(like, static_cast<double>(entry->second));
  }

  Table build() {
    for (Column& column : table_.columns) column.values.resize(rows_, NAN);
    return std::move(table_);
  }

 private:
  Column& columnLike(const Column& like) {
    auto& columns = table_.columns;
    const auto found =
        std::find_if(columns.begin(), columns.end(), [&](const Column& column) { return column.name == like.name; });
    return found != columns.end() ? *found : columns.emplace_back(like);
  }

  Table table_;
  std::map<std::pair<std::string, std::string>, std::size_t> labelNumbers_;
  std::size_t rows_ = 0;
};

}  // namespace thetasweep::io
