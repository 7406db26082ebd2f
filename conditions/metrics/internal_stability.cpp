#include "conditions/metrics/internal_stability.h"

#include "conditions/expression/linear_system.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"

namespace stagecraft {
namespace {

/// The numerators of Rᵢ(z) = 1 + zαᵢ(I − zβ)⁻¹1, and then their common denominator.
std::vector<Polynomial<Expr>> stage_functions(const LinearStages& m) {
  const Polynomial<Expr> denominator(characteristic_coefficients(m.beta));
  std::vector<Polynomial<Expr>> functions(m.size(), Polynomial<Expr>{1});
  for (Vector v = ones(m.size()); functions[0].size() <= m.size(); v = m.beta * v) {
    for (int i = 0; i < m.size(); ++i) functions[i].c.push_back(dot(m.alpha[i], v));
  }
  for (Polynomial<Expr>& series : functions) series = (denominator * series).resized(m.size() + 1);
  functions.push_back(denominator);
  return functions;
}

/// These vanish if the second stage is a step of the trapezoidal rule.
Vector trapezoidal_residuals(const LinearStages& m) {
  Vector residuals(m.beta[1].begin() + 2, m.beta[1].end());
  residuals.push_back(m.beta[1][0] - m.beta[1][1]);
  return residuals;
}

bool is_invertible(Analysis& analysis, LinearStagesOf stages_of) {
  const int s = analysis.coefficients().size();
  const StabilityFunction* r = analysis.stability_function(Formula::kMain);
  if (r && r->denominator[s].is_signal()) return true;
  const auto determinants = analysis.noisy(
      [=](const Coefficients& c) { return std::vector{Polynomial<Expr>{determinant(stages_of(c).beta)}}; });
  return determinants[0][0].is_signal();
}

/// A Rosenbrock stage that evaluates f at y₀ again, as the first one does.
bool repeats_the_start(const LinearStages& m, int stage) {
  return !m.is_tableau() && std::ranges::all_of(m.alpha[stage], &Expr::is_zero);
}

Measurement largest_at_infinity(Analysis& analysis, LinearStagesOf stages_of) {
  const LinearStages m = stages_of(analysis.coefficients());
  const auto is_moved = [](const Expr& node) { return std::abs(double(node)) > 1e-3; };
  if (is_strictly_lower_triangular(m.beta) && std::ranges::any_of(row_sums(m.alpha), is_moved)) return kInfinity;
  if (m.is_tableau() && is_invertible(analysis, stages_of)) return 0;

  int first = m.starts_explicitly();
  const auto trapezoidal = [=](const Coefficients& c) { return trapezoidal_residuals(stages_of(c)); };
  if (first == 1 && m.size() > 1 && m.is_tableau() && analysis.decide_all_zero(trapezoidal)) first = 2;
  const auto functions = analysis.noisy([=](const Coefficients& c) { return stage_functions(stages_of(c)); });
  const NoisyPolynomial denominator = without_leading_zeros(functions.back());
  Real largest;
  for (int i = first; i < m.size(); ++i) {
    if (repeats_the_start(m, i)) continue;
    largest = std::max(largest, r_infinity({{without_leading_zeros(functions[i]), denominator}}));
  }
  return largest;
}

bool has_stage_order_two(const Model& model) {
  const auto at_least_two = [](const std::map<std::string, int>& in, const char* key) {
    return in.contains(key) && in.at(key) >= 2;
  };
  return at_least_two(model.floors, "stage_order") || at_least_two(model.shape().simplifying, "C");
}

void keep_between(Model& model, const Expr& value, const Expr& bound) {
  bound.is_zero() ? model.equate(value) : model.keep_nonnegative({bound - value, bound + value});
}

void keep_at_most(Model& model, const LinearStages& m, const Expr& bound) {
  const int s = m.size();
  if (s == 1) return;
  if (is_strictly_lower_triangular(m.beta)) model.conflict("explicit stages grow without bound");
  if (!m.is_tableau()) {
    const Vector changes = m.alpha * solve(m.beta, ones(s));
    for (int i = 1; i < s; ++i) {
      if (!repeats_the_start(m, i)) keep_between(model, 1 - changes[i], bound);
    }
    return;
  }
  if (!m.starts_explicitly()) return;  // A is invertible, so every stage tends to 0
  const Vector limits = solve(make_matrix(s - 1, [&](int i, int j) { return m.beta[i + 1][j + 1]; }),
                              make_vector(s - 1, [&](int i) { return -m.beta[i + 1][0]; }));
  for (int i = 1; i < s - 1; ++i) keep_between(model, limits[i], bound);
  if (has_stage_order_two(model)) return;
  // The second stage is within the bound, or else trapezoidal.
  const Expr& second = limits[0];
  if (bound.is_zero()) return model.equate(second * (second + 1));
  model.keep_nonnegative({bound - second, (bound + second) * power(second + 1, 2)});
}

}  // namespace

Metric internal_r_infinity_metric(LinearStagesOf stages_of) {
  return {.name = "internal_r_infinity",
          .better = Better::kSmaller,
          .meaning = "The largest |Rᵢ(∞)| of a stage, but for an explicit first one and a trapezoidal second one",
          .measure = [=](Analysis& a, const Arguments&) { return largest_at_infinity(a, stages_of); },
          .at_most = [=](Model& m, const Arguments&,
                         const Expr& bound) { keep_at_most(m, stages_of(m.coefficients()), bound); }};
}

}  // namespace stagecraft
