#include <fmt/format.h>

#include "conditions/families/common/guides.h"
#include "conditions/families/common/reduction.h"
#include "conditions/families/common/review.h"
#include "conditions/families/common/tableau.h"
#include "conditions/families/common/unknown_interpolant.h"
#include "conditions/families/rk/downwind.h"
#include "conditions/families/rk/long_interval.h"
#include "conditions/families/rk/nonlinear_stability.h"
#include "conditions/families/rk/notations.h"
#include "conditions/families/rk/storage.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/dense_output.h"
#include "conditions/metrics/internal_amplification.h"
#include "conditions/metrics/linear_accuracy.h"
#include "conditions/metrics/linear_stability.h"
#include "conditions/metrics/nodes.h"
#include "conditions/metrics/pseudo_symplectic.h"
#include "conditions/metrics/step_control.h"
#include "conditions/metrics/system_stability.h"
#include "conditions/stability/linear.h"
#include "conditions/stepping/stages.h"
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {
namespace {

template <class T>
struct RkStepper : TableauStepper<T> {
  explicit RkStepper(const Coefficients& c)
      : TableauStepper<T>({{Part::kWhole, c.matrix("A"), c.vector("c"), c.vector("b"),
                            c.has("b_embedded") ? c.vector("b_embedded") : Vector()}}) {}
};

TreeRules rules(const Coefficients& c, const Vector& weights, Formula formula) {
  const TreeRules::Symbol b{"b", "b"}, b_hat{"bhat", "\\hat b"};
  return {.roots = {{weights, formula == Formula::kMain ? b : b_hat}},
          .edges = {{c.matrix("A"), {"a", "a"}, {"c", "c"}}}};
}

Vector fsal_residuals(const Coefficients& c) {
  const Matrix a = c.matrix("A");
  Vector residuals = a.back() - c.vector("b");
  append(residuals, a.front());
  return residuals;
}

int evaluations(const Analysis& analysis) {
  return std::max(1, analysis.coefficients().size() - analysis.decide_all_zero(fsal_residuals));
}

/// Every stage must meet a DAE's constraints, except a first one that is y₀, and the last must be the result.
bool solves_constraints(const Coefficients& c) {
  const Matrix a = c.matrix("A");
  if (!std::ranges::equal(a.back(), c.vector("b"), &Expr::same_as)) return false;
  const int first = std::ranges::all_of(a[0], &Expr::is_zero) ? 1 : 0;
  const Matrix implicit = make_matrix(c.size() - first, [&](int i, int j) { return a[i + first][j + first]; });
  return !implicit.empty() && abs(determinant(implicit).value()) > Analysis::kExactTolerance;
}

/// The order when time is a variable of its own, which advances by the given nodes.
Measurement nonautonomous_order(Analysis& analysis, const Arguments&) {
  if (review_nodes(analysis, "A", "c")) return std::nullopt;
  const auto conditions = [](const Coefficients& c) {
    TreeRules with_time = rules(c, c.vector("b"), Formula::kMain);
    with_time.grammar = Grammar::kTime;
    with_time.edges.push_back({diagonal_matrix(c.vector("c")), {}, {}});
    return std::make_unique<TreeConditions>(with_time);
  };
  return analysis.order_of(conditions, std::min(analysis.decided_order(), 10));
}

/// Butcher's barriers: Hairer, Nørsett and Wanner, Solving ODEs I, II.5.
int fewest_explicit_stages(int order) { return order + (order >= 5) + (order >= 7) + (order >= 8); }

Metric implicit_only(Metric metric) {
  metric.require = [require = metric.require, name = metric.name](Model& m) {
    if (m.shape().structure == "explicit") m.conflict("no explicit Runge–Kutta method is " + name);
    require(m);
  };
  return metric;
}

Metric symplectic_metric() {
  Metric metric = vanishing_metric("symplectic", "The step preserves the symplectic form", [](const Coefficients& c) {
    const Matrix a = c.matrix("A");
    return flatten(symplecticity_matrix(a, c.vector("b"), a, c.vector("b")));
  });
  // With a triangular A each condition has a factor bᵢ, and starts slide to bᵢ = 0. The other factors say that the
  // method is a sequence of midpoint steps (Sanz-Serna and Abia, SIAM J. Numer. Anal. 28, 1991).
  metric.require = [general = metric.require](Model& m) {
    const Matrix a = m.coefficients().matrix("A");
    const Vector& b = m.coefficients().vector("b");
    if (!is_lower_triangular(a)) return general(m);
    for (int i = 0; i < length(b); ++i) {
      for (int j = 0; j <= i; ++j) m.equate(a[i][j] - (j < i ? b[j] : b[j] / 2));
    }
  };
  return metric;
}

SystemFunction system_function(const Coefficients& c) { return tableau_system_function(c.matrix("A"), c.vector("b")); }

Expr system_growth(const Coefficients& c, const Vector& z) {
  const Matrix a = c.matrix("A");
  const Matrix m = make_matrix(c.size(), [&](int i, int j) { return (i == j ? 1 : 0) - a[i][j] * z[j]; });
  return 1 + dot(hadamard(c.vector("b"), z), row_sums(inverse(m)));
}

class RungeKutta : public Family {
 public:
  RungeKutta()
      : Family({.name = "rk",
                .title = "Runge–Kutta",
                .step = StepKind::kRungeKutta,
                .stage_matrix = "A",
                .nodes = "c",
                .blocks = {{"A", 2, "Stage coefficients"},
                           {"b", 1, "Weights"},
                           {"c", 1, "Nodes; the row sums of A by default", Block::Role::kDerived},
                           {"b_embedded", 1, "Weights of the embedded formula", Block::Role::kOptional}},
                .structures = {"explicit", "dirk", "sdirk", "esdirk", "implicit"},
                .options = with_dense_options({kEmbeddedStages}),
                .has_embedded = true,
                .has_simplifying = true,
                .has_low_storage = true,
                .dense = {.weights = {{"b"}}, .matrices = {{"A"}}}}) {}

  void complete(Coefficients& c) const override {
    if (!c.has("c")) c.blocks["c"] = row_sums(c.matrix("A"));
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    const Vector* b = weights_of(c, formula);
    return b ? std::make_unique<TreeConditions>(rules(c, *b, formula)) : nullptr;
  }

  std::optional<RationalFunction<Expr>> stability_function(const Coefficients& c, Formula formula) const override {
    const Vector* b = weights_of(c, formula);
    return b ? std::optional(tableau_stability_function(c.matrix("A"), *b)) : std::nullopt;
  }

  int highest_order(const Coefficients& c) const override {
    int order = 2 * c.size();
    if (is_strictly_lower_triangular(c.matrix("A"))) {
      while (fewest_explicit_stages(order) > c.size()) --order;
    }
    return order;
  }

  Map reduction(const Analysis& analysis) const override { return stage_reduction(analysis, {{"c"}}); }

  std::vector<Description> symplecticity_conditions(const Coefficients&) const override {
    return {{"", "b_i a_ij + b_j a_ji = b_i b_j", "b_i a_{ij} + b_j a_{ji} = b_i b_j"}};
  }

  void review(Analysis& analysis) const override {
    review_nodes(analysis, "A", "c");
    review_estimator(analysis, "A");
  }

  std::vector<PlotKind> plots() const override {
    std::vector<PlotKind> kinds = linear_stability_plots();
    kinds.push_back(system_plot(system_function));
    return kinds;
  }

  std::vector<Notation> notations() const override { return rk_notations(); }

  Steppers steppers() const override {
    Steppers steppers = steppers_of<RkStepper>();
    steppers.takes_singular_mass = solves_constraints;
    return steppers;
  }

  std::optional<Coefficients> adjoint(const Coefficients& c) const override {
    return with(adjoint_matrix(c.matrix("A"), c.vector("b")), reversed(c.vector("b")));
  }

  std::optional<Coefficients> compose(const Coefficients& first, const Coefficients& second) const override {
    const auto [a, b] = composed_tableau(first.matrix("A"), first.vector("b"), second.matrix("A"), second.vector("b"));
    return with(a, b);
  }

  Coefficients parametrize(Model& model, int) const override {
    const Shape& shape = model.shape();
    const bool last_row = shape.needs("fsal") || shape.needs("stiffly_accurate");
    Coefficients c = shape.storage ? unknown_storage(model, last_row) : unknown_tableau(model, last_row);
    const Matrix a = c.matrix("A");
    if (shape.embedded_order) c.blocks["b_embedded"] = unknown_embedded_weights(model);
    for (const auto& [letter, count] : shape.simplifying) {
      model.set_origin(fmt::format("{}({})", letter, count));
      for (int k = 1; k <= count; ++k) model.equate(simplifying_residuals(letter[0], k, a, c.vector("b")));
    }
    return with_unknown_interpolant(model, c);
  }

  // A storage form leaves too little freedom for the guides' assumptions.
  std::vector<Guide> guides(Model& model) const override {
    return model.shape().storage ? std::vector<Guide>() : tableau_guides(model);
  }

  Vector relations(Model& model) const override { return tableau_relations(model); }

  std::vector<double> fingerprint(const Coefficients& c) const override { return permutation_invariants(c); }

  Coefficients sorted(const Coefficients& c) const override {
    return is_lower_triangular(c.matrix("A")) ? c : sorted_by(c, c.vector("c"));
  }

  // Hairer and Wanner, Solving ODEs II, IV.4.
  std::string hint(const Shape& shape) const override {
    const int p = shape.order, extra = shape.needs("fsal") || shape.needs("stiffly_accurate");
    int fewest = shape.structure == "implicit" ? (p + 1) / 2 : p - 1;
    if (shape.structure == "explicit") fewest = fewest_explicit_stages(p) + extra;
    if (shape.stages >= fewest) return "";
    return fmt::format("Order {} needs at least {} stages with the structure '{}'.", p, fewest, shape.structure);
  }

 private:
  Coefficients with(const Matrix& a, const Vector& b) const { return {this, {{"A", a}, {"b", b}, {"c", row_sums(a)}}}; }

  Coefficients unknown_tableau(Model& model, bool last_row) const {
    const Matrix a = unknown_matrix(model, model.shape().structure);
    return with(a, last_row ? a.back() : unknown_weights(model, model.shape().stages));
  }

  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), evaluations);
    append(metrics, node_metrics([](const Coefficients& c) { return row_sums(c.matrix("A")); }));
    append(metrics, dense_output_metrics());
    metrics.push_back(stage_order_metric());
    metrics.push_back({.name = "nonautonomous_order",
                       .better = Better::kLarger,
                       .in_improve = Preservation::ignored(),
                       .meaning = "Order on non-autonomous problems. Reported only when c is not the row sums of A",
                       .type = Metric::Type::kInteger,
                       .stages = Metric::Stages::kAsWritten,
                       .measure = nonautonomous_order});
    append(metrics, linear_stability_metrics(true));
    allow_long_intervals(*std::ranges::find(metrics, "real_interval", &Metric::name));
    append(metrics, linear_accuracy_metrics());
    append(metrics, stage_metrics(tableau_stages));
    metrics.push_back(amplification_at_zero_metric());
    metrics.push_back(controller_radius_metric());
    metrics.push_back(pseudo_symplectic_order_metric());
    append(metrics, nonlinear_stability_metrics());
    metrics.push_back(downwind_ssp_metric());
    metrics.push_back(stiffly_accurate_metric());
    metrics.push_back(vanishing_metric("fsal", "The last stage is the next step's first", fsal_residuals));
    metrics.push_back(implicit_only(symmetric_metric({"A", "b"})));
    metrics.push_back(implicit_only(symplectic_metric()));
    append(metrics, system_metrics(system_function, 8, system_growth));
    return metrics;
  }
};

}  // namespace

const Family& rk_family() {
  static const RungeKutta family;
  return family;
}

}  // namespace stagecraft
