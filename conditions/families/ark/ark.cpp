#include <fmt/format.h>

#include "conditions/families/ark/notations.h"
#include "conditions/families/common/growth.h"
#include "conditions/families/common/guides.h"
#include "conditions/families/common/reduction.h"
#include "conditions/families/common/review.h"
#include "conditions/families/common/tableau.h"
#include "conditions/families/common/unknown_interpolant.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/dense_output.h"
#include "conditions/metrics/linear_accuracy.h"
#include "conditions/metrics/linear_stability.h"
#include "conditions/metrics/nodes.h"
#include "conditions/metrics/pseudo_symplectic.h"
#include "conditions/metrics/step_control.h"
#include "conditions/stability/linear.h"
#include "conditions/stepping/stages.h"
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {
namespace {

/// R(z, w₀ + x) as a function of x. The implicit part sees z, and the explicit part w.
RationalFunction<ComplexExpr> joint(const Coefficients& c, const ComplexExpr& z, const ComplexExpr& w) {
  const Matrix a = c.matrix("A"), a_explicit = c.matrix("A_explicit");
  const auto entry = [&](const Expr& implicit, const Expr& other) {
    return ComplexPolynomial{z * implicit + w * other, other};
  };
  return triangular_growth(
      c.size(), [&](int i, int j) { return entry(a[i][j], a_explicit[i][j]); },
      [&](int i) { return entry(c.vector("b")[i], c.vector("b_explicit")[i]); });
}

Expr joint_growth(const Coefficients& c, const Arguments& at) {
  const auto r = joint(c, {at[0], at[1]}, {at[2], at[3]});
  return apply(Op::kSqrt, squared_modulus(r.numerator.resized(1))[0] / squared_modulus(r.denominator.resized(1))[0]);
}

RationalFunction<Expr> explicit_function(const Coefficients& c, Formula formula = Formula::kMain) {
  const Vector& b = c.vector(formula == Formula::kMain ? "b_explicit" : "b_explicit_embedded");
  return tableau_stability_function(c.matrix("A_explicit"), b);
}

StabilityFunction explicit_function_of(Analysis& analysis) {
  const auto parts = analysis.noisy([](const Coefficients& c) { return std::vector{explicit_function(c).numerator}; });
  return {{without_leading_zeros(parts[0]), {Noisy(1)}}, analysis.order()};
}

Metric explicit_interval(const std::string& axis, int re, int im) {
  return {.name = "explicit_" + axis + "_interval",
          .better = Better::kLarger,
          .meaning = axis + "_interval of the explicit part",
          .measure = [=](Analysis& a, const Arguments&) { return stable_step(explicit_function_of(a), re, im); },
          .at_least =
              [=](Model& m, const Arguments&, const Expr& bound) {
                keep_stable_along(m, explicit_function(m.coefficients()), m.shape().order, bound, re, im);
              }};
}

int part_order(Analysis& analysis, const std::string& a, const std::string& b) {
  const auto conditions = [&](const Coefficients& c) {
    return std::make_unique<TreeConditions>(TreeRules{.roots = {{c.vector(b), {}}}, .edges = {{c.matrix(a), {}, {}}}});
  };
  return analysis.order_of(conditions, std::min(10, 2 * analysis.coefficients().size()));
}

Metric part_order_metric(const std::string& part, const std::string& a, const std::string& b) {
  return {.name = part + "_order",
          .better = Better::kLarger,
          .in_improve = Preservation::beyond_classical_order(),
          .meaning = "Order of the " + part + " part on its own",
          .type = Metric::Type::kInteger,
          .measure = [=](Analysis& analysis, const Arguments&) { return Real(part_order(analysis, a, b)); }};
}

Plot draw_section(Analysis& analysis, const std::vector<double>& z) {
  const auto r = joint(analysis.coefficients(), {z[0], z[1]}, {});
  const auto p = (1.0 / Complex(r.denominator[0])) * convert<Complex>(r.numerator);
  const double reach = 2 + analysis.coefficients().size() + std::hypot(z[0], z[1]);
  return {"Re w", "Im w", true, {-reach, reach, -reach, reach}, [=](double x, double y) {
            return std::log(std::abs(p(Complex(x, y))));
          }};
}

template <class T>
struct AdditiveStepper : TableauStepper<T> {
  static TableauPart part(const Coefficients& c, Part which, const std::string& suffix) {
    const std::string embedded = "b" + suffix + "_embedded";
    return {which, c.matrix("A" + suffix), c.vector("c" + suffix), c.vector("b" + suffix),
            c.has(embedded) ? c.vector(embedded) : Vector()};
  }
  explicit AdditiveStepper(const Coefficients& c)
      : TableauStepper<T>({part(c, Part::kStiff, ""), part(c, Part::kNonStiff, "_explicit")}) {}
};

class Additive : public Family {
 public:
  Additive()
      : Family({.name = "ark",
                .title = "Additive Runge–Kutta",
                .step = StepKind::kAdditiveRungeKutta,
                .stage_matrix = "A",
                .nodes = "c",
                .blocks = {{"A", 2, "Stage coefficients of the implicit part", Block::Role::kRequired,
                            Block::Pattern::kLower},
                           {"b", 1, "Weights of the implicit part"},
                           {"c", 1, "Nodes; the row sums of A by default", Block::Role::kDerived},
                           {"b_embedded", 1, "Embedded weights of the implicit part", Block::Role::kOptional},
                           {"A_explicit", 2, "Stage coefficients of the explicit part", Block::Role::kRequired,
                            Block::Pattern::kStrictlyLower},
                           {"b_explicit", 1, "Weights of the explicit part; b by default", Block::Role::kOptional},
                           {"c_explicit", 1, "Nodes; the row sums of A_explicit by default", Block::Role::kDerived},
                           {"b_explicit_embedded", 1, "Embedded weights of the explicit part; b_embedded by default",
                            Block::Role::kOptional}},
                .structures = {"esdirk", "sdirk", "dirk"},
                .options = with_dense_options(
                    {kEmbeddedStages,
                     {"shared_b", "Both parts have the same weights (the default)", true},
                     {"shared_c", "Both parts have the same nodes (the default, except for sdirk)", true}}),
                .max_order = 6,
                .max_size = 32,
                .has_embedded = true,
                .dense = {.weights = {{"b"}, {"b_explicit"}}, .matrices = {{"A"}, {"A_explicit", 1}}}}) {}

  void complete(Coefficients& c) const override {
    if (c.has("b_explicit_embedded") && !c.has("b_embedded")) {
      throw InputError("missing_key", "b_explicit_embedded needs b_embedded beside it.", "/b_embedded");
    }
    c.blocks.try_emplace("c", row_sums(c.matrix("A")));
    c.blocks.try_emplace("c_explicit", row_sums(c.matrix("A_explicit")));
    c.blocks.try_emplace("b_explicit", c.vector("b"));
    if (c.has("b_embedded")) c.blocks.try_emplace("b_explicit_embedded", c.vector("b_embedded"));
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    const Vector* b = weights_of(c, formula);
    if (!b) return nullptr;
    const bool main = formula == Formula::kMain;
    const Vector& b_explicit = c.vector(main ? "b_explicit" : "b_explicit_embedded");
    const auto symbol = [](const std::string& text, const std::string& latex, char part) {
      return TreeRules::Symbol{text + part, latex + "^" + part};
    };
    const std::string text = main ? "b" : "bhat", latex = main ? "b" : "\\hat b";
    return std::make_unique<TreeConditions>(
        TreeRules{.grammar = Grammar::kBicoloured,
                  .roots = {{*b, symbol(text, latex, 'I')}, {b_explicit, symbol(text, latex, 'E')}},
                  .edges = {{c.matrix("A"), symbol("a", "a", 'I'), symbol("c", "c", 'I')},
                            {c.matrix("A_explicit"), symbol("a", "a", 'E'), symbol("c", "c", 'E')}},
                  .shared_roots = std::ranges::equal(*b, b_explicit, &Expr::same_as),
                  .shared_leaves = std::ranges::equal(c.vector("c"), c.vector("c_explicit"), &Expr::same_as)});
  }

  std::optional<RationalFunction<Expr>> stability_function(const Coefficients& c, Formula formula) const override {
    const Vector* b = weights_of(c, formula);
    return b ? std::optional(tableau_stability_function(c.matrix("A"), *b)) : std::nullopt;
  }

  Map reduction(const Analysis& analysis) const override { return stage_reduction(analysis, {{"c", "c_explicit"}}); }

  void review(Analysis& analysis) const override {
    review_nodes(analysis, "A", "c");
    review_nodes(analysis, "A_explicit", "c_explicit");
    review_estimator(analysis, "A");
    const int implicit = part_order(analysis, "A", "b"), other = part_order(analysis, "A_explicit", "b_explicit");
    const int order = analysis.decided_order();
    if (order >= std::min({implicit, other, info().max_order})) return;
    OrderConditions& coupling = *analysis.conditions(Formula::kMain);
    for (const Condition& condition : coupling.all(order + 1)) {
      if (analysis.holds(condition)) continue;
      return analysis.warn(fmt::format(
          "The parts have orders {} and {}, but together only {}: the coupling condition {} fails by {:.3g}.", implicit,
          other, order, coupling.describe(condition).text, double(condition.residual)));
    }
  }

  std::vector<PlotKind> plots() const override {
    std::vector<PlotKind> kinds = linear_stability_plots();
    kinds.push_back({"joint",
                     "Joint stability",
                     "Shaded: |R(z, w)| ≤ 1 in the explicit part's w, at the implicit part's z.",
                     {{"Re z", 0, -10, 0}, {"Im z", 0, -5, 5}},
                     draw_section});
    return kinds;
  }

  std::vector<Notation> notations() const override { return ark_notations(); }

  Steppers steppers() const override { return steppers_of<AdditiveStepper>(Demand::kSplit); }

  Coefficients parametrize(Model& model, int) const override {
    const Shape& shape = model.shape();
    const bool shared_b = shape.option("shared_b", true),
               shared_c = shape.option("shared_c", shape.structure != "sdirk");
    if (shared_c && shape.structure == "sdirk") {
      throw InputError("conflict", "The explicit part starts at node 0 and an sdirk part does not. Use esdirk.",
                       "/shared_c");
    }
    const int s = shape.stages;
    Matrix a = unknown_matrix(model, shape.structure);
    if (shared_c) {
      model.set_origin("shared_c");
      model.equate(a[0][0]);
    }
    const Vector c = row_sums(a);
    Matrix a_explicit =
        make_matrix(s, [&](int i, int j) { return j < i && (j || !shared_c) ? model.unknown(0.5 / i, 0.3) : 0; });
    for (int i = 1; i < s && shared_c; ++i) a_explicit[i][0] = c[i] - sum(a_explicit[i]);
    Coefficients result{this, {{"A", a}, {"A_explicit", a_explicit}}};
    if (shared_c) result.blocks["c_explicit"] = c;
    result.blocks["b"] = shape.needs("stiffly_accurate") ? a.back() : unknown_weights(model, s);
    if (!shared_b) result.blocks["b_explicit"] = unknown_weights(model, s);
    if (shape.embedded_order) {
      result.blocks["b_embedded"] = unknown_embedded_weights(model);
      if (!shared_b) result.blocks["b_explicit_embedded"] = unknown_embedded_weights(model);
    }
    complete(result);
    return with_unknown_interpolant(model, result);
  }

  std::vector<Guide> guides(Model& model) const override { return additive_guides(model); }

 private:
  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), [](const Analysis& a) { return a.coefficients().size(); });
    append(metrics, node_metrics([](const Coefficients& c) { return row_sums(c.matrix("A")); }));
    append(metrics, dense_output_metrics());
    metrics.push_back(part_order_metric("implicit", "A", "b"));
    metrics.push_back(part_order_metric("explicit", "A_explicit", "b_explicit"));
    metrics.push_back(stage_order_metric());
    append(metrics, linear_stability_metrics(true));
    append(metrics, linear_accuracy_metrics());
    append(metrics, stage_metrics(tableau_stages));
    metrics.push_back(controller_radius_metric(explicit_function));
    metrics.push_back(pseudo_symplectic_order_metric());
    metrics.push_back(stiffly_accurate_metric());
    metrics.push_back(explicit_interval("real", -1, 0));
    metrics.push_back(explicit_interval("imaginary", 0, 1));
    metrics.push_back(
        {.name = "joint_growth",
         .better = Better::kSmaller,
         .meaning = "|R(z, w)|, where the implicit part sees z and the explicit part w",
         .parameters = {"re_z", "im_z", "re_w", "im_w"},
         .measure = [](Analysis& a, const Arguments& at) { return joint_growth(a.coefficients(), at).value(); },
         .formula = [](Model& m, const Arguments& at) { return joint_growth(m.coefficients(), at); }});
    return metrics;
  }
};

}  // namespace

const Family& ark_family() {
  static const Additive family;
  return family;
}

}  // namespace stagecraft
