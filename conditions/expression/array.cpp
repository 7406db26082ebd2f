#include "conditions/expression/array.h"

#include <algorithm>

namespace stagecraft {
namespace {

bool vanishes_from_diagonal(const Matrix& a, int offset) {
  for (int i = 0; i < length(a); ++i) {
    for (int j = i + offset; j < length(a); ++j) {
      if (!a[i][j].is_zero()) return false;
    }
  }
  return true;
}

/// det(I − zA) of numbers in n³ steps, through a similar Hessenberg matrix (Wilkinson, The Algebraic Eigenvalue
/// Problem, chapter 6).
Vector hessenberg_coefficients(Matrix a) {
  const int n = length(a);
  for (int k = 1; k + 1 < n; ++k) {
    const auto size = [&](const Vector& row) { return abs(row[k - 1].value()); };
    const auto pivot = std::ranges::max_element(a.begin() + k, a.end(), {}, size) - a.begin();
    std::swap(a[k], a[pivot]);
    for (Vector& row : a) std::swap(row[k], row[pivot]);
    for (int i = k + 1; i < n && !a[k][k - 1].is_zero(); ++i) {
      const Expr factor = a[i][k - 1] / a[k][k - 1];
      for (int j = k - 1; j < n; ++j) a[i][j] -= factor * a[k][j];
      for (Vector& row : a) row[k] += factor * row[i];
    }
  }
  std::vector<Polynomial<Expr>> minors{{1}};
  for (int k = 0; k < n; ++k) {
    Polynomial<Expr> next = (minors[k] * Polynomial<Expr>{1, -a[k][k]}).resized(k + 2);
    Expr below = 1;
    for (int i = k - 1; i >= 0; --i) {
      below *= a[i + 1][i];
      for (int j = 0; j <= i; ++j) next.c[j + k - i + 1] -= a[i][k] * below * minors[i][j];
    }
    minors.push_back(std::move(next));
  }
  return minors[n].c;
}

}  // namespace

Vector ones(int size) {
  return make_vector(size, [](int) { return 1; });
}

Matrix diagonal_matrix(const Vector& entries) {
  return make_matrix(length(entries), [&](int i, int j) { return i == j ? entries[i] : Expr(); });
}

Vector operator*(const Matrix& a, const Vector& x) {
  return make_vector(length(a), [&](int i) { return dot(a[i], x); });
}

Matrix operator*(const Matrix& a, const Matrix& b) {
  const Matrix columns = transpose(b);
  return make_matrix(length(a), length(columns), [&](int i, int j) { return dot(a[i], columns[j]); });
}

Matrix operator+(const Matrix& a, const Matrix& b) {
  return make_matrix(length(a), [&](int i, int j) { return a[i][j] + b[i][j]; });
}

Vector operator-(const Vector& x, const Vector& y) {
  return make_vector(length(x), [&](int i) { return x[i] - y[i]; });
}

Vector hadamard(const Vector& x, const Vector& y) {
  return make_vector(length(x), [&](int i) { return x[i] * y[i]; });
}

Matrix transpose(const Matrix& a) {
  return make_matrix(a.empty() ? 0 : length(a[0]), length(a), [&](int i, int j) { return a[j][i]; });
}

Vector flatten(const Matrix& a) {
  Vector entries;
  for (const Vector& row : a) append(entries, row);
  return entries;
}

Vector flatten_coefficients(const std::vector<Polynomial<Expr>>& polynomials) {
  Vector entries;
  for (const Polynomial<Expr>& p : polynomials) append(entries, p.c);
  return entries;
}

Vector row_sums(const Matrix& a) { return a * ones(length(a)); }
Expr sum(const Vector& x) { return dot(x, ones(length(x))); }
void append(Vector& to, const Vector& more) { to.insert(to.end(), more.begin(), more.end()); }
bool is_lower_triangular(const Matrix& a) { return vanishes_from_diagonal(a, 1); }
bool is_strictly_lower_triangular(const Matrix& a) { return vanishes_from_diagonal(a, 0); }

// Berkowitz's recurrence: bordering a matrix M by column u, row v and corner d multiplies det(I − zM) by
// 1 − dz − z²·v(I − zM)⁻¹u, and the product is a polynomial of one degree more.
Vector characteristic_coefficients(const Matrix& a) {
  constexpr int kLarge = 16;  // the recurrence takes n⁴ steps, but keeps the zeros that a pattern causes
  const auto is_number = [](const Expr& e) { return e.is_constant() && !e.is_zero(); };
  if (length(a) > kLarge && std::ranges::all_of(flatten(a), is_number)) return hessenberg_coefficients(a);
  Polynomial<Expr> q{1};
  for (int n = 0; n < length(a); ++n) {
    Polynomial<Expr> factor{1, -a[n][n]};
    Vector u = make_vector(n, [&](int i) { return a[i][n]; });
    while (factor.degree() <= n && !std::ranges::all_of(u, &Expr::is_zero)) {
      factor.c.push_back(-dot(u, a[n]));
      u = make_vector(n, [&](int i) { return dot(u, a[i]); });
    }
    q = (q * factor).resized(n + 2);
  }
  while (q.c.back().is_zero()) q.c.pop_back();
  return q.c;
}

Expr determinant(const Matrix& a) {
  const Expr top = Polynomial<Expr>(characteristic_coefficients(a))[length(a)];
  return length(a) % 2 ? -top : top;
}

Matrix inverse(Matrix a) {
  const int n = length(a);
  const bool triangular = is_lower_triangular(a);
  Matrix result = diagonal_matrix(ones(n));
  for (int k = 0; k < n; ++k) {
    for (int i = k + 1; i < n && !triangular; ++i) {
      if (a[k][k].is_constant() && abs(a[i][k].value()) > abs(a[k][k].value())) {
        std::swap(a[i], a[k]);
        std::swap(result[i], result[k]);
      }
    }
    const Expr pivot = a[k][k];
    for (Matrix* m : {&a, &result}) {
      for (Expr& entry : (*m)[k]) entry = entry.is_zero() ? entry : entry / pivot;
    }
    for (int i = 0; i < n; ++i) {
      const Expr factor = a[i][k];
      if (i == k || factor.is_zero()) continue;
      for (int j = 0; j < n; ++j) {
        a[i][j] -= factor * a[k][j];
        result[i][j] -= factor * result[k][j];
      }
    }
  }
  return result;
}

}  // namespace stagecraft
