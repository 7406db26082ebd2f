// High-order methods are built on Butcher's simplifying assumptions: late stages have a high stage order, and neither
// they nor the weights use stages whose order is much lower (Hairer, Nørsett and Wanner, Solving ODEs I, II.5). With
// these equations added, most of the near misses that trap least squares are gone.
#include "conditions/families/rk/guides.h"

#include "conditions/families/common/tableau.h"

namespace stagecraft {
namespace {

/// Explicit stages climb as 1, 2, 3, 3, 4, 4, … after the first, which is exact.
int stage_order(int stage, int highest) {
  return stage == 0 ? highest : std::min(highest, stage < 3 ? stage : (stage + 3) / 2);
}

Vector ladder(const Matrix& a, const Vector& b, int highest) {
  Vector equations;
  for (int k = 2; k <= highest; ++k) {
    const Vector residuals = simplifying_residuals('C', k, a, b);
    for (int i = 1; i < length(b); ++i) {
      if (stage_order(i, highest) >= k) equations.push_back(residuals[i]);
    }
  }
  for (int j = 1; j < length(b); ++j) {
    if (stage_order(j, highest) < highest) equations.push_back(b[j]);
    for (int i = j + 1; i < length(b); ++i) {
      if (stage_order(j, highest) + 1 < stage_order(i, highest)) equations.push_back(a[i][j]);
    }
  }
  return equations;
}

}  // namespace

std::vector<Vector> tableau_guides(const Matrix& a, const Vector& b, int order) {
  const bool explicit_first = std::ranges::all_of(a[0], &Expr::is_zero);
  if (order < 5 || (is_lower_triangular(a) && !explicit_first)) return {};
  Vector rows;
  if (is_strictly_lower_triangular(a)) {
    rows = ladder(a, b, (order - 1) / 2);
  } else {
    for (int k = 2; k <= (is_lower_triangular(a) ? 2 : order / 2); ++k)
      append(rows, simplifying_residuals('C', k, a, b));
    return {rows};
  }
  Vector with_columns = rows;
  append(with_columns, simplifying_residuals('D', 1, a, b));
  return {with_columns, rows, simplifying_residuals('D', 1, a, b)};
}

}  // namespace stagecraft
