#include "conditions/families/rk/nonlinear_stability.h"

#include "conditions/families/common/tableau.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {
namespace {

Matrix stability_matrix(const Coefficients& c) {
  const Matrix a = c.matrix("A");
  return symplecticity_matrix(a, c.vector("b"), a, c.vector("b"));
}

/// Whether b + shift and M + shift·I are positive. M is usually singular, so the shift cannot be 0.
bool is_positive_when_shifted(const Coefficients& c, const Real& shift) {
  Matrix m = stability_matrix(c);
  for (int k = 0; k < length(m); ++k) {
    const Expr pivot = m[k][k] + shift;
    if (c.vector("b")[k].value() < -shift || pivot.value() <= 0) return false;
    for (int i = k + 1; i < length(m); ++i) {
      for (int j = k + 1; j <= i; ++j) m[i][j] -= m[i][k] * m[j][k] / pivot;
    }
  }
  return true;
}

Measurement is_algebraically_stable(Analysis& analysis) {
  const Coefficients& c = analysis.coefficients();
  if (is_strictly_lower_triangular(c.matrix("A")) && analysis.order() > 0) return 0;
  if (!analysis.is_fitted()) return is_positive_when_shifted(c, analysis.tolerance());
  Real noise = Analysis::kExactTolerance;
  for (const Noisy& entry : analysis.evaluate([](const Coefficients& at) { return flatten(stability_matrix(at)); }))
    noise = sqrt(noise * noise + entry.noise() * entry.noise());
  if (!is_positive_when_shifted(c, Noisy::kBeyond * noise)) return 0;
  // The condition MΦ = 0 that is explained below fails to first order where the eigenvalues do so only to second.
  for (int k = 0; k < analysis.order() / 2; ++k) {
    const auto image = [=](const Coefficients& at) {
      const Vector nodes = row_sums(at.matrix("A"));
      return stability_matrix(at) * make_vector(at.size(), [&](int i) { return power(nodes[i], k); });
    };
    if (!analysis.decide_all_zero(image)) return 0;
  }
  const bool is_clear = noise <= Noisy::kCoincidence * largest_magnitude(c.vector("b"));
  if (!is_clear || !is_positive_when_shifted(c, Noisy::kWithin * noise)) throw Undecided{10};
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

Measurement tableau_ssp_coefficient(Analysis& analysis) {
  return ssp_coefficient(analysis, [](const Coefficients& c) { return spijker_form(c.matrix("A"), c.vector("b")); });
}

template <class Measure>
auto of_formula(Formula formula, Measure measure) {
  return [=](Analysis& a, const Arguments&) { return a.has(formula) ? measure(a.alone(formula)) : std::nullopt; };
}

}  // namespace

SpijkerForm spijker_form(const Matrix& a, const Vector& b) {
  const int s = length(b);
  return {Matrix(s + 1, {1}), make_matrix(s + 1, [&](int i, int j) {
            return j == s ? Expr() : i == s ? b[j] : a[i][j];
          })};
}

std::vector<Metric> nonlinear_stability_metrics() {
  std::vector<Metric> metrics;
  for (const Formula f : {Formula::kMain, Formula::kEmbedded}) {
    metrics.push_back(for_formula(f, {.name = "algebraically_stable",
                                      .meaning = "b ≥ 0, and diag(b)A + Aᵀdiag(b) − bbᵀ is positive semidefinite",
                                      .type = Metric::Type::kBoolean,
                                      .measure = of_formula(f, is_algebraically_stable),
                                      .require = [=](Model& m) { require_algebraic_stability(m, f); }}));
    metrics.push_back(for_formula(f, {.name = "ssp_coefficient",
                                      .better = Better::kLarger,
                                      .meaning = "Radius of absolute monotonicity: the SSP step over Euler's",
                                      .measure = of_formula(f, tableau_ssp_coefficient),
                                      .at_least = [=](Model& m, const auto&, const Expr& r) {
                                        m.order(f);
                                        const Coefficients& c = m.coefficients();
                                        m.keep_nonnegative(spijker_form(c.matrix("A"), *weights_of(c, f)).margins(r));
                                      }}));
  }
  return metrics;
}

}  // namespace stagecraft
