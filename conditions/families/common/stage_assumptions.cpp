#include "conditions/families/common/stage_assumptions.h"

#include "conditions/core/roots.h"
#include "conditions/families/common/defect_conditions.h"

namespace stagecraft {
namespace {

/// B(p), for each formula.
Vector quadrature_conditions(const Model& model) {
  const Matrix a = model.coefficients().matrix("A");
  Vector conditions;
  for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
    const int order = formula == Formula::kMain ? model.shape().order : model.shape().embedded_order;
    for (int k = 1; k <= order; ++k)
      append(conditions, simplifying_residuals('B', k, a, *weights_of(model.coefficients(), formula)));
  }
  return conditions;
}

}  // namespace

StageOrders ladder(int stages, bool exact_first, int head_start, int top, int delays) {
  std::vector<int> orders;
  for (int k = 1; butcher_stage_order(k) + head_start < top; ++k) orders.push_back(butcher_stage_order(k) + head_start);
  for (int rung = std::max(top - delays, 1 + head_start); rung < top; ++rung) orders.push_back(rung);
  std::ranges::sort(orders);
  return {stages, exact_first, top, 1, [&](int k) { return k <= length(orders) ? orders[k - 1] : top; }};
}

int last_weighted_stage(const Vector& b) {
  int last = length(b) - 1;
  while (last > 0 && b[last].is_zero()) --last;
  return last;
}

std::vector<double> lobatto_nodes(int order) {
  const int points = (order + 3) / 2;
  Polynomial<double> p{1};
  for (int k = 1; k < points; ++k) p = p * Polynomial<double>{0, 1, -1};
  for (int k = 0; k < points; ++k) p = p.derivative();  // Rodrigues' formula, differentiated once more
  return sign_changes(p, 0.0, 1.0);
}

Vector high_nodes(const Model& model, const StageOrders& stages, int end) {
  Vector nodes;
  for (int i = 1; i < end; ++i) {
    if (stages.is_high(i)) nodes.push_back(model.coefficients().vector("c")[i]);
  }
  return nodes;
}

// With fewer entries than conditions, a row is an interpolatory quadrature on [0, cᵢ] of more than its usual order. So
// the polynomial that vanishes at its nodes is orthogonal to the first powers there. The conditions C(k) say the same,
// but multiplied by powers of cᵢ, and least squares would meet them by letting cᵢ vanish.
Vector node_relations(const Vector& c, const StageOrders& stages) {
  constexpr double kWeightOfFactor = 3;  // about the reciprocal of a distance between nodes
  Vector relations;
  for (int i = 2; i < length(c); ++i) {
    std::vector<int> used;  // besides the first stage
    for (int j = 1; j < i; ++j) {
      if (stages.orders[j] + stages.gap >= stages.orders[i]) used.push_back(j);
    }
    const int surplus = stages.orders[i] - 1 - length(used);
    if (surplus <= 0) continue;
    Polynomial<Expr> product{1 / kWeightOfFactor};  // in t/cᵢ
    for (const int j : used) product = product * Polynomial<Expr>{-kWeightOfFactor * c[j], kWeightOfFactor * c[i]};
    for (int k = 1; k <= surplus; ++k)
      relations.push_back(sum(make_vector(length(used) + 1, [&](int m) { return product[m] / (m + k + 1); })));
  }
  return relations;
}

Guide tableau_guide(Model& model, const StageOrders& stages, bool with_columns, bool spare) {
  const Matrix a = model.coefficients().matrix("A");
  const Vector& c = model.coefficients().vector("c");
  Vector b = model.coefficients().vector("b");
  Guide guide;
  if (spare) {
    guide.zeros = {std::exchange(b.back(), 0)};
    guide.equations = {c.back() - 1};
  }
  const int last = last_weighted_stage(b);
  stages.impose(guide, a);
  stages.clear_weights(guide, model.coefficients());
  const bool is_explicit = is_strictly_lower_triangular(a), ends_at_one = with_columns && is_explicit;
  if (is_explicit) append(guide.equations, node_relations(c, stages));
  const Vector on_rows = guide.equations;
  if (with_columns) {
    Vector columns = simplifying_residuals('D', 1, a, b);
    if (ends_at_one) columns[last] = c[last] - 1;  // and not b = 0
    append(guide.equations, columns);
  }
  imply(guide, model, Grammar::kPlain, [&](const Forest& forest, int tree, Formula formula) {
    // D(1) turns the condition of a root with one child into that of the child, and of the child with one more leaf.
    const bool by_columns = with_columns && formula == Formula::kMain && forest[tree].children == 1;
    return (by_columns && forest[tree].order > 2) || stages.reduces(forest, tree);
  });
  if (const Vector* embedded = weights_of(model.coefficients(), Formula::kEmbedded);
      embedded && is_explicit && !embedded->back().is_zero())
    guide.scales = {embedded->back() - b.back() - kEstimateWeight};
  // With fewer assumptions, the rest is far from linear.
  if (ends_at_one && stages.highest > 1) {
    for (const Vector& part : {on_rows, Vector{c[last] - 1}, guide.scales, quadrature_conditions(model)})
      append(guide.given_nodes, part);
  }
  if (is_lower_triangular(a)) guide.nodes = high_nodes(model, stages, ends_at_one ? last : last + 1);
  if (is_explicit && model.shape().order > 5) guide.abscissae = lobatto_nodes(model.shape().order);
  return guide;
}

void use_defect_conditions(Guide& guide, Model& model, const StageOrders& stages, bool with_columns) {
  const auto cleared = [&](Vector entries) {
    for (Expr& entry : entries) {
      if (std::ranges::any_of(guide.zeros, [&](const Expr& zero) { return zero.same_as(entry); })) entry = 0;
    }
    return entries;
  };
  const Coefficients& c = model.coefficients();
  AssumedTableau tableau{{}, cleared(c.vector("b")), stages.orders, with_columns};
  for (const Vector& row : c.matrix("A")) tableau.a.push_back(cleared(row));
  guide.conditions = defect_conditions(tableau, model.shape().order);
  if (const Vector* embedded = weights_of(c, Formula::kEmbedded)) {
    tableau.b = cleared(*embedded);
    tableau.has_first_column_condition = false;
    append(guide.conditions, defect_conditions(tableau, model.shape().embedded_order));
  }
  imply(guide, model, Grammar::kPlain, [](const Forest&, int, Formula) { return true; });
}

}  // namespace stagecraft
