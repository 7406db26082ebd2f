#pragma once

#include <string>

#include "conditions/expression/array.h"

namespace stagecraft {

/// A scalar, vector or matrix. Arithmetic on arrays is entry by entry.
struct Value {
  Vector entries;
  int rank = 0;
  int first_index = 1;
  int width = 0;  // of a matrix that is not square

  Value() = default;
  Value(Expr scalar) : entries{std::move(scalar)} {}
  Value(Vector vector, int first = 1) : entries(std::move(vector)), rank(1), first_index(first) {}
  Value(const Matrix& matrix);

  /// The entries of a vector, or the rows of a matrix.
  int extent() const;
  int columns() const { return width ? width : extent(); }
  Matrix matrix() const;
  /// An entry as expressions name it, such as A[2,1].
  std::string label(const std::string& name, int position) const;
  /// As errors name it, such as "a 3×4 matrix".
  std::string shape() const;
};

/// Throws a SyntaxError unless the two have one shape, or one is a scalar. `symbol` is what stands between them.
void check_entrywise(const Value& left, const std::string& symbol, const Value& right, int column);

}  // namespace stagecraft
