#include "conditions/expression/value.h"

#include <fmt/format.h>

#include "conditions/expression/syntax.h"

namespace stagecraft {

Value::Value(const Matrix& matrix) : entries(flatten(matrix)), rank(2) {
  if (!matrix.empty() && matrix[0].size() != matrix.size()) width = length(matrix[0]);
}

int Value::extent() const {
  if (rank < 2) return length(entries);
  return width ? length(entries) / width : static_cast<int>(std::lround(std::sqrt(entries.size())));
}

Matrix Value::matrix() const {
  const int n = columns();
  return make_matrix(extent(), n, [&](int i, int j) { return entries[i * n + j]; });
}

std::string Value::label(const std::string& name, int position) const {
  if (rank == 0) return name;
  return rank == 2 ? fmt::format("{}[{},{}]", name, position / columns() + 1, position % columns() + 1)
                   : fmt::format("{}[{}]", name, position + first_index);
}

std::string Value::shape() const {
  if (rank == 0) return "a number";
  return rank == 1 ? fmt::format("a vector of {}", extent()) : fmt::format("a {}×{} matrix", extent(), columns());
}

void check_entrywise(const Value& left, const std::string& symbol, const Value& right, int column) {
  if (left.rank == 0 || right.rank == 0) return;
  if (left.rank == right.rank && left.extent() == right.extent() && left.columns() == right.columns()) return;
  throw SyntaxError(column,
                    fmt::format("{} and {} differ in shape. {} works entry by entry, on equal shapes or with a "
                                "number.{}",
                                left.shape(), right.shape(), symbol, symbol == "*" ? " The matrix product is @." : ""));
}

}  // namespace stagecraft
