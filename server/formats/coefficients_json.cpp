#include "server/formats/coefficients_json.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"

namespace stagecraft {

using Texts = std::vector<std::string>;

std::string coefficient_text(const Json& value) {
  std::string text = expression_text(value);
  if (text.starts_with("−")) text.replace(0, std::string("−").size(), "-");
  if (std::abs(double(evaluate_number(text))) > 1e100)
    throw InputError("out_of_range", quote(text) + " is larger than 1e100.");
  return text;
}

Texts read_list(const Json& list, const std::string& name, size_t most) {
  if (!list.is_array() || list.size() > most) {
    throw InputError(list.is_array() ? "too_large" : "wrong_shape",
                     fmt::format("{} must be a list of at most {} coefficients.", name, most));
  }
  Texts entries;
  for (size_t k = 0; k < list.size(); ++k)
    entries.push_back(within(fmt::format("/{}", k), [&] { return coefficient_text(list[k]); }));
  return entries;
}

Texts read_matrix(const Json& rows, const std::string& name, size_t size, Block::Pattern pattern) {
  if (!rows.is_array() || rows.size() != size) {
    throw InputError("wrong_shape",
                     fmt::format("{} must be a list of {} rows, one for each stage.{}", name, size,
                                 rows.size() + 1 == size ? " An explicit first row may be written []." : ""));
  }
  bool triangle = true;
  for (size_t i = 0; i < size; ++i) triangle = triangle && rows[i].size() <= i + 1;
  Texts entries;
  for (size_t i = 0; i < size; ++i) {
    within(fmt::format("/{}", i), [&] {
      Texts row = read_list(rows[i], "each row of " + name);
      if (!triangle && row.size() != size) {
        throw InputError(
            "wrong_shape",
            fmt::format("Row {} of {} has {} entries. Give {} in every row, or the rows of a lower triangle.", i + 1,
                        name, row.size(), size));
      }
      row.resize(size, "0");
      for (size_t j = i + (pattern == Block::Pattern::kLower); j < size && pattern != Block::Pattern::kFull; ++j) {
        if (evaluate_number(row[j]).is_zero()) continue;
        throw InputError("wrong_shape",
                         fmt::format("{}[{},{}] must be 0: the matrix is {}lower triangular.", name, i + 1, j + 1,
                                     pattern == Block::Pattern::kLower ? "" : "strictly "),
                         fmt::format("/{}", j));
      }
      entries.insert(entries.end(), row.begin(), row.end());
    });
  }
  return entries;
}

Texts read_rectangle(const Json& rows, const std::string& name, size_t count, size_t columns) {
  const auto is_row = [&](const Json& row) { return row.is_array() && row.size() == columns; };
  const bool is_empty = columns == 0 && rows.is_array() && rows.empty();
  if (!is_empty && (!rows.is_array() || rows.size() != count || !std::ranges::all_of(rows, is_row)))
    throw InputError("wrong_shape", fmt::format("{} must be {} rows of {} entries.", name, count, columns));
  Texts entries;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Texts row = within(fmt::format("/{}", i), [&] { return read_list(rows[i], "each row of " + name); });
    entries.insert(entries.end(), row.begin(), row.end());
  }
  return entries;
}

Json block_json(const Texts& entries, int rank, int width) {
  if (rank < 2) return rank ? Json(entries) : Json(entries[0]);
  const auto n = width ? width : std::lround(std::sqrt(entries.size()));
  Json rows = Json::array();
  for (auto row = entries.begin(); row != entries.end(); row += n) rows.push_back(Texts(row, row + n));
  return rows;
}

}  // namespace stagecraft
