// Ketcheson, Seibold, Shirokoff and Zhou, DIRK schemes with high weak stage order (2020). On the Prothero–Robinson
// problem with the solution tᵏ, a step errs by a multiple of b·(I − zβ)⁻¹τₖ, where τₖ holds the stages' defects.
#include "conditions/metrics/weak_stage_order.h"

#include "conditions/method/model.h"
#include "conditions/metrics/extra_order.h"

namespace stagecraft {
namespace {

/// τₖ = Acᵏ⁻¹ − cᵏ/k. A Rosenbrock stage also has a term in ∂f/∂t, which counts for k = 2.
Vector defects(const LinearStages& m, int k) {
  const Vector c = row_sums(m.alpha);
  const Vector lower = k == 2 ? row_sums(m.beta) : make_vector(m.size(), [&](int i) { return power(c[i], k - 1); });
  return m.beta * lower - make_vector(m.size(), [&](int i) { return power(c[i], k) / k; });
}

Matrix shifted(const Matrix& a, const Expr& shift) {
  return make_matrix(length(a), [&](int i, int j) { return i == j ? a[i][j] - shift : a[i][j]; });
}

/// b, bβ, bβ², …
Matrix krylov_rows(const Matrix& beta, const Vector& b) {
  const Matrix turned = transpose(beta);
  Matrix rows{b};
  while (rows.size() < b.size()) rows.push_back(turned * rows.back());
  return rows;
}

/// Rows with the same spans. For a triangular β each has one more zero at its end.
Matrix newton_rows(const LinearStages& m) {
  if (!is_lower_triangular(m.beta)) return krylov_rows(m.beta, m.b);
  Matrix rows{m.b};
  for (int i = m.size() - 1; i > 0; --i) rows.push_back(transpose(shifted(m.beta, m.beta[i][i])) * rows.back());
  return rows;
}

Vector magnitudes(const Vector& v) {
  return make_vector(length(v), [&](int i) { return abs(v[i].value()); });
}

Measurement weak_stage_order(Analysis& analysis, LinearStagesOf stages_of) {
  LinearStages bounds = stages_of(analysis.coefficients());
  const int s = bounds.size(),
            known = std::max(1, static_cast<int>(double(analysis.measure("stage_order").value_or(1))));
  const auto residuals = [&](int first, int last) {
    return analysis.noisy([&](const Coefficients& c) {
      const LinearStages m = stages_of(c);
      const Matrix rows = krylov_rows(m.beta, m.b);
      std::vector<Polynomial<Expr>> by_order;
      for (int k = first; k <= last; ++k) by_order.emplace_back(rows * defects(m, k));
      return by_order;
    });
  };
  for (Vector& row : bounds.beta) row = magnitudes(row);
  const Vector sizes = row_sums(krylov_rows(bounds.beta, magnitudes(bounds.b)));
  for (int k = known + 1; k <= 2 * s;) {
    // Nearly every method fails at once, so the batches start small.
    for (const NoisyPolynomial& of_order : residuals(k, std::min(2 * k - known - 1, 2 * s))) {
      // Even the defects of collocation are only this small.
      if (!all_vanish(analysis, of_order.c, [&](int j) { return sizes[j].value() / std::pow(4, k - 1); })) return k - 1;
      ++k;
    }
  }
  return kInfinity;
}

/// The defects lie where the first `degree` implicit stages' eigenvalues annihilate them. For order q that takes a
/// degree of at least q/2 (Biswas, Ketcheson, Seibold and Shirokoff, Commun. Appl. Math. Comput. Sci. 18, 2023).
Guide annihilating_guide(const LinearStages& m, const Matrix& rows, int order, int degree) {
  const int first = std::ranges::all_of(m.beta[0], &Expr::is_zero);
  const int next = first + degree;
  // With equal diagonal entries the first equation is a product, and starts would slide to the factor c₂ = 0.
  const bool is_product = m.beta[next][next].same_as(m.beta[next - 1][next - 1]);
  Guide guide{.zeros = is_product ? Vector{m.beta[next][next - 1]} : Vector(), .is_essential = !is_product};
  // The first nodes of an explicit method are free, and starts would slide to where they meet.
  for (int i = 1; i < next && is_strictly_lower_triangular(m.beta); ++i)
    guide.scales.push_back(sum(m.alpha[i]) - Real(i) / next);
  for (int k = 2; k <= order; ++k) {
    Vector rest = defects(m, k);
    for (int j = degree; j < m.size(); ++j) guide.implied.push_back(dot(rows[j], rest));
    for (int i = first; i < next; ++i) rest = shifted(m.beta, m.beta[i][i]) * rest;
    append(guide.equations, Vector(rest.begin() + next, rest.end()));
  }
  return guide;
}

/// Euler steps to `order` different nodes. Later stages can then be blind to all the defects, as in parallel iterated
/// methods (Biswas, Ketcheson, Roberts, Seibold and Shirokoff, Explicit Runge–Kutta methods that alleviate order
/// reduction, 2023).
Guide parallel_guide(const LinearStages& m, const Matrix& rows, int order) {
  Guide guide;
  for (int i = 1; i <= order; ++i) {
    append(guide.zeros, Vector(m.beta[i].begin() + 1, m.beta[i].begin() + i));
    guide.scales.push_back(m.beta[i][0] - Real(i) / order);
  }
  for (int k = 2; k <= order; ++k) {
    const Vector tau = defects(m, k);
    for (int j = 1; j < m.size(); ++j) guide.implied.push_back(dot(rows[j], tau));
    for (int i = order + 1; i < m.size(); ++i) guide.equations.push_back(dot(m.beta[i], tau));
  }
  return guide;
}

void impose(Model& model, const LinearStages& m, int wanted) {
  const int s = m.size(), order = std::min(wanted, 2 * s);
  const Matrix rows = newton_rows(m);
  for (int k = 2; k <= order; ++k) {
    const Vector tau = defects(m, k);
    // The order conditions take care of the first rows.
    for (int j = m.is_tableau() ? std::max(0, model.shape().order - k) : 0; j < s; ++j) model.equate(dot(rows[j], tau));
  }
  if (order < 2 || !is_lower_triangular(m.beta)) return;
  const bool is_explicit = is_strictly_lower_triangular(m.beta);
  if (is_explicit && order < s) model.guides.push_back(parallel_guide(m, rows, order));
  const int least = is_explicit ? order - 1 : order / 2;
  for (int degree = least; degree <= least + 1 && degree + 1 < s; ++degree)
    model.guides.push_back(annihilating_guide(m, rows, order, degree));
}

}  // namespace

Metric weak_stage_order_metric(LinearStagesOf stages_of) {
  return {
      .name = "weak_stage_order",
      .better = Better::kLarger,
      .in_improve = {.usual_value =
                         [](Analysis& a) { return std::max(1.0, double(a.measure("stage_order").value_or(1))); }},
      .meaning = "The order that is kept on stiff linear problems with a forcing term",
      .type = Metric::Type::kInteger,
      .measure = [=](Analysis& a, const Arguments&) { return weak_stage_order(a, stages_of); },
      .at_least = [=](Model& m, const Arguments&,
                      const Expr& bound) { impose(m, stages_of(m.coefficients()), static_cast<int>(double(bound))); }};
}

}  // namespace stagecraft
