// The first phase of the simplex method. Dantzig's rule is fast and keeps pivots large. Bland's takes over in case it
// cycles.
#include "conditions/core/linear_program.h"

#include <algorithm>
#include <span>

#include "conditions/core/real.h"

namespace stagecraft {
namespace {

template <class T>
void pivot(std::vector<std::vector<T>>& table, size_t row, size_t column) {
  const T scale = table[row][column];
  for (T& entry : table[row]) entry /= scale;
  for (size_t i = 0; i < table.size(); ++i) {
    const T factor = table[i][column];
    if (i == row || factor == 0) continue;
    for (size_t j = 0; j < table[i].size(); ++j) table[i][j] -= factor * table[row][j];
  }
}

/// Harris's ratio test: among the rows that block at about the same step, the one with the largest pivot.
template <class T>
std::optional<size_t> leaving_row(const std::vector<std::vector<T>>& table, size_t column, const T& tiny) {
  const size_t m = table.size() - 1;
  std::optional<T> longest;
  for (size_t i = 0; i < m; ++i) {
    if (!(table[i][column] > tiny)) continue;
    const T step = (std::max(table[i].back(), T(0)) + roundoff<T>()) / table[i][column];
    if (!longest || step < *longest) longest = step;
  }
  std::optional<size_t> best;
  for (size_t i = 0; i < m && longest; ++i) {
    const bool blocks = table[i][column] > tiny && table[i].back() <= *longest * table[i][column];
    if (blocks && (!best || table[i][column] > table[*best][column])) best = i;
  }
  return best;
}

}  // namespace

template <class T>
std::optional<std::vector<T>> nonnegative_solution(std::vector<std::vector<T>> a, const std::vector<T>& b,
                                                   const T& tolerance) {
  const size_t m = b.size(), n = a[0].size();
  const T tiny = pow(roundoff<T>(), T(0.7));  // a smaller pivot may be only rounding
  std::vector<T> cost(n + 1);
  std::vector<size_t> basis(m);
  for (size_t i = 0; i < m; ++i) {
    basis[i] = n + i;  // the row's own residual
    a[i].push_back(b[i]);
    for (size_t j = 0; j <= n; ++j) {
      if (b[i] < 0) a[i][j] = -a[i][j];
      cost[j] += a[i][j];
    }
  }
  a.push_back(std::move(cost));
  for (size_t pivots = 0; pivots < 50 * (m + n) && a[m][n] > tolerance; ++pivots) {
    const auto costs = std::span(a[m]).first(n);
    const auto entering = pivots < 5 * (m + n)
                              ? std::ranges::max_element(costs)
                              : std::ranges::find_if(costs, [&](const T& gain) { return gain > tiny; });
    if (entering == costs.end() || !(*entering > tiny)) break;
    const size_t column = entering - costs.begin();
    const std::optional<size_t> leaving = leaving_row(a, column, tiny);
    if (!leaving) break;
    pivot(a, *leaving, column);
    basis[*leaving] = column;
  }
  if (!(a[m][n] <= tolerance)) return std::nullopt;
  std::vector<T> x(n);
  for (size_t i = 0; i < m; ++i) {
    if (basis[i] < n) x[basis[i]] = std::max(a[i][n], T(0));
  }
  return x;
}

template std::optional<std::vector<double>> nonnegative_solution(std::vector<std::vector<double>>,
                                                                 const std::vector<double>&, const double&);
template std::optional<std::vector<Real>> nonnegative_solution(std::vector<std::vector<Real>>, const std::vector<Real>&,
                                                               const Real&);

}  // namespace stagecraft
