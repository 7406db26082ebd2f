#include "optimizer/proof/precise_algebra.h"

#include <algorithm>
#include <numeric>

#include "conditions/core/interruption.h"
#include "conditions/expression/array.h"

namespace stagecraft {
namespace {

void clear_entry(Reals& row, const Reals& pivot_row, int column) {
  if (row[column].is_zero()) return;
  Interruptible::count(row.size());
  const Real factor = -row[column] / pivot_row[column];
  for (int j = column; j < length(row); ++j) {
    if (!pivot_row[j].is_zero()) row[j].add_product(factor, pivot_row[j]);
  }
}

}  // namespace

Pivots pivots_of(RealMatrix a, const Real& threshold) {
  Pivots pivots;
  std::vector<int> others(a.size());
  std::iota(others.begin(), others.end(), 0);
  for (int column = 0; !others.empty() && column < length(a[0]); ++column) {
    const int row = std::ranges::max(others, {}, [&](int i) { return abs(a[i][column]); });
    if (!(abs(a[row][column]) > threshold)) continue;
    std::erase(others, row);
    for (const int i : others) clear_entry(a[i], a[row], column);
    pivots.rows.push_back(row);
    pivots.columns.push_back(column);
  }
  return pivots;
}

std::optional<Reals> solve_square(RealMatrix a, Reals right) {
  const int n = length(a);
  for (int i = 0; i < n; ++i) a[i].push_back(right[i]);
  for (int k = 0; k < n; ++k) {
    std::swap(a[k],
              *std::ranges::max_element(a.begin() + k, a.end(), {}, [&](const Reals& row) { return abs(row[k]); }));
    if (a[k][k].is_zero() || !isfinite(a[k][k])) return std::nullopt;
    for (int i = k + 1; i < n; ++i) clear_entry(a[i], a[k], k);
  }
  for (int i = n - 1; i >= 0; --i) {
    right[i] = a[i][n];
    for (int j = i + 1; j < n; ++j) right[i] -= a[i][j] * right[j];
    right[i] /= a[i][i];
  }
  return right;
}

std::optional<Reals> least_norm_solution(const RealMatrix& a, const Reals& right, const std::vector<int>& rows) {
  const int n = length(rows), columns = a.empty() ? 0 : length(a[0]);
  RealMatrix gram(n, Reals(n));
  Reals chosen, x(columns);
  for (int i = 0; i < n; ++i) {
    chosen.push_back(right[rows[i]]);
    for (int j = 0; j <= i; ++j) {
      for (int k = 0; k < columns; ++k) gram[i][j].add_product(a[rows[i]][k], a[rows[j]][k]);
      gram[j][i] = gram[i][j];
    }
  }
  const std::optional<Reals> multipliers = solve_square(gram, chosen);
  if (!multipliers) return std::nullopt;
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < columns; ++k) x[k].add_product((*multipliers)[i], a[rows[i]][k]);
  }
  return x;
}

Real largest_of(const Reals& values) {
  Real largest;
  for (const Real& value : values) largest = isfinite(value) ? std::max(largest, abs(value)) : Real(HUGE_VAL);
  return largest;
}

}  // namespace stagecraft
