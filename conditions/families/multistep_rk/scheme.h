#pragma once

#include "conditions/method/method.h"

namespace stagecraft {

/// The blocks of a multistep Runge–Kutta method. Each matrix has a row for each stage, and then one for the result.
struct MultistepScheme {
  explicit MultistepScheme(const Coefficients& c)
      : values(c.matrix("D")),
        old_slopes(c.has("A_hat") ? c.matrix("A_hat") : Matrix(c.size())),
        slopes(c.matrix("A")) {
    values.push_back(c.vector("theta"));
    old_slopes.push_back(c.has("b_hat") ? c.vector("b_hat") : Vector());
    old_slopes.back().resize(steps() - 1);
    for (Vector& row : old_slopes) row.resize(steps() - 1);
    slopes.push_back(c.vector("b"));
  }

  int steps() const { return length(values[0]); }
  int stages() const { return length(slopes) - 1; }
  /// The times of the steps, in units of h from the last.
  Vector times() const {
    return make_vector(steps(), [&](int l) { return l + 1 - steps(); });
  }
  /// Whether the first stage is uₙ, whose slope later steps use again.
  bool starts_at_last_step() const {
    const auto is_zero = [](const Vector& row) { return std::ranges::all_of(row, &Expr::is_zero); };
    return values[0].back().is(1) && is_zero({values[0].begin(), values[0].end() - 1}) && is_zero(old_slopes[0]) &&
           is_zero(slopes[0]);
  }
  bool ends_at_last_stage() const {
    const auto repeats = [](const Matrix& m) { return std::ranges::equal(m.back(), m[m.size() - 2], &Expr::same_as); };
    return repeats(values) && repeats(old_slopes) && repeats(slopes);
  }
  bool uses_old_slopes() const { return !std::ranges::all_of(flatten(old_slopes), &Expr::is_zero); }

  Matrix values, old_slopes, slopes;  // D and theta; A_hat and b_hat; A and b
};

}  // namespace stagecraft
