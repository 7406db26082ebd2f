#pragma once

#include <span>
#include <vector>

#include "conditions/core/polynomial.h"
#include "conditions/expression/graph.h"

namespace stagecraft {

using Vector = std::vector<Expr>;

/// A matrix, as its rows. It is square, unless it comes from a user's expression or says otherwise.
using Matrix = std::vector<Vector>;

template <class Container>
int length(const Container& container) {
  return static_cast<int>(container.size());
}

/// The vector whose i-th entry is `rule(i)`.
template <class Rule>
Vector make_vector(int size, const Rule& rule) {
  Vector result;
  result.reserve(size);
  for (int i = 0; i < size; ++i) result.push_back(rule(i));
  return result;
}

/// The matrix whose entries are `rule(i, j)`, asked for row by row.
template <class Rule>
Matrix make_matrix(int rows, int columns, const Rule& rule) {
  Matrix result;
  result.reserve(rows);
  for (int i = 0; i < rows; ++i) result.push_back(make_vector(columns, [&](int j) { return rule(i, j); }));
  return result;
}

template <class Rule>
Matrix make_matrix(int size, const Rule& rule) {
  return make_matrix(size, size, rule);
}

Vector ones(int size);
Matrix diagonal_matrix(const Vector& entries);
Vector operator*(const Matrix& a, const Vector& x);
Matrix operator*(const Matrix& a, const Matrix& b);
Matrix operator+(const Matrix& a, const Matrix& b);
Vector operator-(const Vector& x, const Vector& y);
Vector hadamard(const Vector& x, const Vector& y);
Matrix transpose(const Matrix& a);
Vector flatten(const Matrix& a);
Vector flatten_coefficients(const std::vector<Polynomial<Expr>>& polynomials);
Vector row_sums(const Matrix& a);
Expr sum(const Vector& x);
void append(Vector& to, const Vector& more);

bool is_lower_triangular(const Matrix& a);
bool is_strictly_lower_triangular(const Matrix& a);

/// The coefficients of det(I − zA), without divisions by unknowns. Zero eigenvalues that show in the pattern of A
/// lower the degree.
Vector characteristic_coefficients(const Matrix& a);
Expr determinant(const Matrix& a);
/// Gauss–Jordan elimination. Numbers are pivoted by size; unknowns are taken in their natural order.
Matrix inverse(Matrix a);

}  // namespace stagecraft
