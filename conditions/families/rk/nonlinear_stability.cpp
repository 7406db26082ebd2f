#include "conditions/families/rk/nonlinear_stability.h"

#include "conditions/families/common/tableau.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {
namespace {

Measurement is_algebraically_stable(Analysis& analysis, Formula formula) {
  const Vector* b = weights_of(analysis.coefficients(), formula);
  if (!b) return std::nullopt;
  const Matrix a = analysis.coefficients().matrix("A");
  Matrix m = symplecticity_matrix(a, *b, a, *b);
  // M is usually singular, so test whether M + tolerance·I has a Cholesky factor.
  for (int k = 0; k < length(m); ++k) {
    const Expr pivot = m[k][k] + analysis.tolerance();
    if ((*b)[k].value() < -analysis.tolerance() || pivot.value() <= 0) return 0;
    for (int i = k + 1; i < length(m); ++i) {
      for (int j = k + 1; j <= i; ++j) m[i][j] -= m[i][k] * m[j][k] / pivot;
    }
  }
  return 1;
}

// Order p makes ΦᵀMΦ = 0 for the stage weights Φ of each tree of order up to p/2. A semidefinite M then has MΦ = 0,
// and no interior. So M is written as Σ dₖlₖlₖᵀ, with dₖ ≥ 0 and the lₖ orthonormal and orthogonal to those Φ.
void require_algebraic_stability(Model& model, Formula formula) {
  if (model.shape().structure == "explicit")
    model.conflict("an algebraically stable method is A-stable, hence implicit");
  const int half = model.order(formula) / 2, s = model.shape().stages;
  const Matrix a = model.coefficients().matrix("A");
  const Vector& b = *weights_of(model.coefficients(), formula);
  model.keep_nonnegative(b);
  if (formula == Formula::kMain && model.shape().needs("symplectic")) return;
  Matrix m = symplecticity_matrix(a, b, a, b);
  std::vector<Vector> normals;
  for (int q = 1; q <= half; ++q) {
    append(normals, dynamic_cast<TreeConditions&>(model.conditions(formula)).stage_weights(q));
  }
  for (const Vector& normal : normals) model.equate(m * normal);
  model.set_origin("algebraically_stable", false);
  for (int k = 0; k < s - half; ++k) {
    const Expr d = model.unknown({0.1, 0.1, 0, kInfinity, true});
    const Vector l = make_vector(s, [&](int) { return model.unknown({0, 0.6, -kInfinity, kInfinity, true}); });
    model.equate(dot(l, l) - 1);
    for (const Vector& normal : normals) model.equate(dot(l, normal));
    normals.push_back(l);
    m = make_matrix(s, [&](int i, int j) { return m[i][j] - d * l[i] * l[j]; });
  }
  for (int i = 0; i < s; ++i) model.equate(Vector(m[i].begin(), m[i].begin() + i + 1));
}

/// K = [A 0; bᵀ 0].
Matrix extended(const Coefficients& coefficients, const Vector& b) {
  const Matrix a = coefficients.matrix("A");
  const int s = length(b);
  return make_matrix(s + 1, [&](int i, int j) { return j == s ? Expr() : i == s ? b[j] : a[i][j]; });
}

/// The method is absolutely monotonic at −r when K(I + rK)⁻¹ and (I + rK)⁻¹1 are nonnegative (Kraaijevanger, BIT 31).
Vector monotonicity_margins(const Matrix& k, const Expr& r) {
  const Matrix resolvent =
      inverse(make_matrix(length(k), [&](int i, int j) { return r * k[i][j] + (i == j ? 1 : 0); }));
  Vector margins = flatten(k * resolvent);
  append(margins, row_sums(resolvent));
  return margins;
}

Measurement ssp_coefficient(Analysis& analysis, Formula formula) {
  const Vector* b = weights_of(analysis.coefficients(), formula);
  if (!b) return std::nullopt;
  const Precision precision(Precision::kDouble);
  const double tolerance = std::max(analysis.tolerance(), 1e-14);
  const Matrix k = extended(analysis.coefficients(), *b);
  const Vector entries = flatten(k), squared = flatten(k * k);
  for (size_t i = 0; i < entries.size(); ++i) {
    const double entry = double(entries[i]);
    if (entry < -tolerance || (entry <= tolerance && double(squared[i]) > 10 * tolerance)) return 0;
  }
  const auto holds = [&](double r) {
    return std::ranges::all_of(monotonicity_margins(k, r), [&](const Expr& e) { return double(e) >= -tolerance; });
  };
  double low = 0, high = 1;
  for (; holds(high); high *= 2) {
    if ((low = high) > 1e6) return kInfinity;
  }
  for (int iteration = 0; iteration < 44; ++iteration) (holds((low + high) / 2) ? low : high) = (low + high) / 2;
  return low < 1e-6 ? 0 : std::round(low * 1e11) / 1e11;  // the tolerance decides the digits after these
}

}  // namespace

std::vector<Metric> nonlinear_stability_metrics() {
  std::vector<Metric> metrics;
  for (const Formula f : {Formula::kMain, Formula::kEmbedded}) {
    metrics.push_back(
        for_formula(f, {.name = "algebraically_stable",
                        .meaning = "b ≥ 0, and diag(b)A + Aᵀdiag(b) − bbᵀ is positive semidefinite",
                        .type = Metric::Type::kBoolean,
                        .measure = [=](Analysis& a, const auto&) { return is_algebraically_stable(a, f); },
                        .require = [=](Model& m) { require_algebraic_stability(m, f); }}));
    metrics.push_back(for_formula(f, {.name = "ssp_coefficient",
                                      .meaning = "Radius of absolute monotonicity: the SSP step over Euler's",
                                      .measure = [=](Analysis& a, const auto&) { return ssp_coefficient(a, f); },
                                      .at_least =
                                          [=](Model& m, const auto&, const Expr& r) {
                                            m.order(f);
                                            const Coefficients& c = m.coefficients();
                                            m.keep_nonnegative(monotonicity_margins(extended(c, *weights_of(c, f)), r));
                                          }}));
  }
  return metrics;
}

}  // namespace stagecraft
