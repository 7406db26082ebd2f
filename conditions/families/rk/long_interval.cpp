// On an interval of length near s², the terms of R(z) reach 5.8^s and cancel to less than 1. So R is evaluated stage by
// stage, as a solver would, and starts get stages that stay small there.
#include "conditions/families/rk/long_interval.h"

#include "conditions/metrics/positivity.h"

namespace stagecraft {
namespace {

/// From here on the cancellation costs more than six digits.
constexpr int kManyStages = 9;

/// (R(z) − 1)/z.
Expr increment(const Matrix& a, const Vector& b, const Expr& z) {
  Vector stages;
  for (const Vector& row : a) stages.push_back(1 + z * dot(std::span(row).first(stages.size()), stages));
  return dot(b, stages);
}

/// Stage i is Tᵢ₋₁(1 + a₂₁z) (van der Houwen and Sommeijer, ZAMM 60, 1980). The weights can then make any polynomial.
/// From order 3 on, the last stages are left free to meet the nonlinear conditions, as in Abdulle's ROCK4.
Guide chebyshev_stages(const Matrix& a, int order) {
  const int s = length(a), finishing = order > 2 ? order : 0;
  Guide guide{.is_essential = true};
  for (int i = 2; i < s - finishing; ++i) {
    for (int j = 0; j < i; ++j) guide.equations.push_back(a[i][j] - (j == 0 ? i : 2 * (i - j)) * a[1][0]);
  }
  return guide;
}

}  // namespace

void allow_long_intervals(Metric& real_interval) {
  real_interval.at_least = [general = real_interval.at_least](Model& model, const Arguments& none, const Expr& length) {
    const Matrix a = model.coefficients().matrix("A");
    const Vector& b = model.coefficients().vector("b");
    const int s = model.shape().stages;
    const bool is_long = s >= kManyStages && 2 * model.shape().order < s && is_strictly_lower_triangular(a);
    if (!is_long) return general(model, none, length);
    // 1 − R has a root at 0, which the first factor leaves out.
    keep_nonnegative_on_unit_interval(model, s,
                                      [&](const Real& u) { return (1 + u * length) * increment(a, b, -u * length); });
    keep_nonnegative_on_unit_interval(model, s,
                                      [&](const Real& u) { return 2 - u * length * increment(a, b, -u * length); });
    if (!model.shape().storage) model.guides.push_back(chebyshev_stages(a, model.shape().order));
  };
}

}  // namespace stagecraft
