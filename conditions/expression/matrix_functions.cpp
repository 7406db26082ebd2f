#include "conditions/expression/matrix_functions.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/expression/eigenvalue.h"
#include "conditions/expression/linear_system.h"

namespace stagecraft {
namespace {

using Values = std::vector<Value>;

bool is_square(const Value& x) { return x.rank == 2 && x.width == 0; }
bool is_short_vector(const Value& x) { return x.rank == 1 && x.extent() <= limits::kMatrixSize; }

bool is_size(const Value& x) {
  const Real& n = x.entries[0].value();
  return x.rank == 0 && x.entries[0].is_constant() && floor(n) == n && n >= 1 && n <= limits::kMatrixSize;
}

Vector ones_of(const Value& size) { return ones(static_cast<int>(double(size.entries[0]))); }

Vector diagonal_of(const Value& x) {
  return make_vector(x.extent(), [&](int i) { return x.entries[i * x.extent() + i]; });
}

Value solution(const Values& x) {
  const Matrix m = x[0].matrix();
  if (x[1].rank == 1) return {solve(m, x[1].entries), x[1].first_index};
  Matrix columns = transpose(x[1].matrix());
  for (Vector& column : columns) column = solve(m, column);
  return transpose(columns);
}

Value outer(const Values& x) {
  return make_matrix(x[0].extent(), x[1].extent(), [&](int i, int j) { return x[0].entries[i] * x[1].entries[j]; });
}

/// With zeros where `keeps(row, column)` is false.
template <class Keeps>
Value masked(const Value& x, const Keeps& keeps) {
  return make_matrix(x.extent(), x.columns(),
                     [&](int i, int j) { return keeps(i, j) ? x.entries[i * x.columns() + j] : 0; });
}

Value largest_eigenvalue(const Values& x) {
  const int n = x[0].extent();
  return -least_eigenvalue(make_matrix(n, [&](int i, int j) { return -x[0].entries[i * n + j]; }));
}

struct MatrixFunction {
  std::string name;
  size_t arguments;
  std::string rule;
  bool (*accepts)(const Values&);
  Value (*apply)(const Values&);
  bool is_reserved = true;  // otherwise a request may define the name itself
};

const std::vector<MatrixFunction>& functions() {
  static const std::string size = fmt::format("a whole number from 1 to {}", limits::kMatrixSize);
  static const std::vector<MatrixFunction> table{
      {"transpose", 1, "a matrix or a vector", [](const Values& x) { return x[0].rank > 0; },
       [](const Values& x) { return x[0].rank == 2 ? Value(transpose(x[0].matrix())) : x[0]; }},
      {"trace", 1, "a square matrix", [](const Values& x) { return is_square(x[0]); },
       [](const Values& x) { return Value(sum(diagonal_of(x[0]))); }},
      {"diag", 1, fmt::format("a square matrix, or a vector of at most {}", limits::kMatrixSize),
       [](const Values& x) { return is_square(x[0]) || is_short_vector(x[0]); },
       [](const Values& x) {
         return x[0].rank == 2 ? Value(diagonal_of(x[0])) : Value(diagonal_matrix(x[0].entries));
       }},
      {"outer", 2, fmt::format("two vectors of at most {}", limits::kMatrixSize),
       [](const Values& x) { return is_short_vector(x[0]) && is_short_vector(x[1]); }, outer},
      {"solve", 2, "a square matrix, and a vector or matrix with as many rows",
       [](const Values& x) { return is_square(x[0]) && x[1].rank > 0 && x[1].extent() == x[0].extent(); }, solution},
      {"tril", 1, "a matrix", [](const Values& x) { return x[0].rank == 2; },
       [](const Values& x) { return masked(x[0], std::greater_equal()); }, false},
      {"triu", 1, "a matrix", [](const Values& x) { return x[0].rank == 2; },
       [](const Values& x) { return masked(x[0], std::less_equal()); }, false},
      {"min_eigenvalue", 1, "a square matrix", [](const Values& x) { return is_square(x[0]); },
       [](const Values& x) { return Value(least_eigenvalue(x[0].matrix())); }, false},
      {"max_eigenvalue", 1, "a square matrix", [](const Values& x) { return is_square(x[0]); }, largest_eigenvalue,
       false},
      {"ones", 1, size, [](const Values& x) { return is_size(x[0]); },
       [](const Values& x) { return Value(ones_of(x[0])); }},
      {"eye", 1, size, [](const Values& x) { return is_size(x[0]); },
       [](const Values& x) { return Value(diagonal_matrix(ones_of(x[0]))); }}};
  return table;
}

}  // namespace

Value matrix_product(const Value& left, const Value& right, int column) {
  const bool are_arrays = left.rank > 0 && right.rank > 0;
  if (!are_arrays || left.columns() != right.extent()) {
    throw SyntaxError(column,
                      fmt::format("cannot multiply {} by {}. {}", left.shape(), right.shape(),
                                  are_arrays ? "@ needs the last size on its left to equal the first on its right."
                                             : "@ needs an array on each side, so scale with *."));
  }
  if (left.rank == 1 && right.rank == 1) return dot(left.entries, right.entries);
  if (left.rank == 1) return {transpose(right.matrix()) * left.entries, left.first_index};
  if (right.rank == 1) return {left.matrix() * right.entries, right.first_index};
  return left.matrix() * right.matrix();
}

const std::vector<std::string>& matrix_function_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all;
    for (const MatrixFunction& function : functions()) all.push_back(function.name);
    return all;
  }();
  return names;
}

bool is_reserved_matrix_function(const std::string& name) {
  const auto found = std::ranges::find(functions(), name, &MatrixFunction::name);
  return found != functions().end() && found->is_reserved;
}

Value apply_matrix_function(const Syntax& call, const Values& arguments) {
  const MatrixFunction& function = *std::ranges::find(functions(), call.text, &MatrixFunction::name);
  if (arguments.size() == function.arguments && function.accepts(arguments)) return function.apply(arguments);
  std::vector<std::string> shapes;
  for (const Value& argument : arguments) shapes.push_back(argument.shape());
  throw SyntaxError(call.column,
                    fmt::format("{} takes {}, but got {}.", call.text, function.rule, join(shapes, " and ")));
}

}  // namespace stagecraft
