#include "conditions/families/common/guides.h"

#include "conditions/families/common/ladder_guides.h"
#include "conditions/families/common/mirror_guides.h"
#include "conditions/families/common/stage_assumptions.h"
#include "conditions/method/interpolant.h"

namespace stagecraft {
namespace {

/// With no stages to spare, a method must be made for an interpolant of order 5. Its stages have order 3 from the third
/// on, and c₄ = c₅ = 2c₃ (Owren and Zennaro, SIAM J. Sci. Stat. Comput. 13, 1992).
Guide continuous_guide(Model& model) {
  const Coefficients& c = model.coefficients();
  const Vector& nodes = c.vector("c");
  const StageOrders stages(c.size(), 1, 3, 3, [](int step) { return step == 1 ? 1 : 3; });
  Guide guide{.zeros = c.dense.at("b_dense").matrix()[1],
              .equations = {nodes[3] - 2 * nodes[2], nodes[4] - 2 * nodes[2]},
              .has_interpolant = true,
              .is_essential = true};
  stages.impose(guide, c.matrix("A"));
  stages.clear_weights(guide, c);
  return guide;
}

/// These properties need the weights of the first stages.
bool needs_all_weights(const Shape& shape) {
  return shape.needs("algebraically_stable") || shape.needs("symplectic") || shape.needs("symmetric");
}

/// Guides that keep the conditions of the trees.
std::vector<Guide> classical_guides(Model& model) {
  const Matrix a = model.coefficients().matrix("A");
  const int s = length(a), order = model.shape().order;
  const auto level = [&](int top) { return StageOrders(s, s, top, 1, butcher_stage_order); };
  if (!is_lower_triangular(a)) return {tableau_guide(model, level(order / 2), false)};
  const bool exact_first = a[0][0].is_zero(), is_explicit = is_strictly_lower_triangular(a);
  if (exact_first && !is_explicit) return {tableau_guide(model, level(2), false)};
  if (needs_all_weights(model.shape())) return {};
  const StageOrders stages(s, exact_first, (order - 1) / 2, 1, butcher_stage_order);
  std::vector<Guide> guides{tableau_guide(model, stages, true), tableau_guide(model, stages, false)};
  if (!is_explicit) return guides;
  guides.push_back(tableau_guide(model, level(1), true));
  constexpr int kFewestContinuousStages = 8;
  const int extra = dense_stages(model.coefficients());
  if (model.shape().option("dense_order", 0) == 5 && extra <= 1 && s + extra == kFewestContinuousStages)
    guides.push_back(continuous_guide(model));
  if (order < 6) return guides;
  // The most accurate published pairs of orders 6 to 9 climb one order higher (Verner, SIAM J. Numer. Anal. 15, 1978).
  const StageOrders steep(s, 1, order == 6 ? 3 : order - 4, 1, butcher_stage_order);
  const bool can_spare = model.shape().embedded_order && !model.coefficients().vector("b").back().is_zero();
  if (steep.highest > stages.highest) guides.push_back(tableau_guide(model, steep, true));
  if (can_spare) guides.push_back(tableau_guide(model, steep, true, true));
  return guides;
}

}  // namespace

std::vector<Guide> tableau_guides(Model& model) {
  // Below these orders the trees serve as well, and from the last one on their conditions are too many.
  constexpr int kImplicitLadders = 8, kExplicitLadders = 9, kLaddersAlone = 10;
  const Matrix a = model.coefficients().matrix("A");
  const int order = model.shape().order;
  if (order < 5) return {};
  const bool is_explicit = is_strictly_lower_triangular(a);
  if (order < (is_explicit ? kExplicitLadders : kImplicitLadders) || !is_lower_triangular(a) ||
      needs_all_weights(model.shape()))
    return classical_guides(model);
  std::vector<Guide> guides = ladder_guides(model);
  if (is_explicit) std::ranges::move(mirror_guides(model), std::back_inserter(guides));
  if (order < kLaddersAlone) std::ranges::move(classical_guides(model), std::back_inserter(guides));
  return guides;
}

Vector tableau_relations(Model& model) {
  const int order = model.shape().order;
  if (order < 5) return {};
  const Coefficients& coefficients = model.coefficients();
  const Matrix a = coefficients.matrix("A");
  const Vector &b = coefficients.vector("b"), &c = coefficients.vector("c");
  Vector relations = coefficients.entries();
  for (int k = 1; k <= order / 2 + 1; ++k) {
    append(relations, simplifying_residuals('C', k, a, b));
    for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
      const Vector* weights = weights_of(coefficients, formula);
      if (!weights || 2 * k > order) continue;
      const Vector defects = simplifying_residuals('D', k, a, *weights);
      append(relations, defects);
      if (order > 7) append(relations, transpose(a) * defects);
    }
  }
  for (int i = 0; i < length(c); ++i) {
    relations.push_back(c[i] - 1);
    for (int j = 1; j < i; ++j) relations.push_back(c[i] - c[j]);
  }
  return relations;
}

std::vector<Guide> additive_guides(Model& model) {
  const Coefficients& c = model.coefficients();
  const bool shared_c = std::ranges::equal(c.vector("c"), c.vector("c_explicit"), &Expr::same_as);
  if (model.shape().order < 5 || !shared_c) return {};
  const StageOrders stages(c.size(), 1, 2, 1, butcher_stage_order);
  Guide guide;
  stages.impose(guide, c.matrix("A"));
  stages.impose(guide, c.matrix("A_explicit"));
  stages.clear_weights(guide, c);
  imply(guide, model, Grammar::kBicoloured,
        [&](const Forest& forest, int tree, Formula) { return stages.reduces(forest, tree); });
  guide.nodes = high_nodes(model, stages, c.size());
  return {guide};
}

std::vector<Guide> nystrom_guides(Model& model) {
  const Shape& shape = model.shape();
  if (shape.order < 5 || shape.structure != "explicit" || shape.needs("symplectic") || shape.needs("symmetric"))
    return {};
  const Coefficients& coefficients = model.coefficients();
  const Matrix a = coefficients.matrix("A");
  const Vector &b = coefficients.vector("b"), &c = coefficients.vector("c");
  const int s = shape.stages;
  const StageOrders stages(s, 1, (shape.order - 1) / 2, 2, [](int step) { return step == 2 ? 4 : step + 1; });
  const auto powers = [&](int k) { return make_vector(s, [&](int i) { return power(c[i], k); }); };
  Guide guide{.zeros = {c[0]}, .equations = coefficients.vector("b_bar") - hadamard(b, ones(s) - c)};
  if (const Vector* embedded = weights_of(coefficients, Formula::kEmbedded)) {
    append(guide.equations, coefficients.vector("b_bar_embedded") - hadamard(*embedded, ones(s) - c));
    if (!embedded->back().is_zero()) guide.scales = {embedded->back() - b.back() - kEstimateWeight};
  }
  stages.impose(guide, a, [&](int k) {
    return a * powers(k - 2) - make_vector(s, [&](int i) { return power(c[i], k) / (k * (k - 1)); });
  });
  stages.clear_weights(guide, coefficients);
  // What D(1) is to Runge–Kutta methods.
  append(guide.equations, transpose(a) * b - make_vector(s, [&](int j) { return b[j] * power(1 - c[j], 2) / 2; }));
  imply(guide, model, Grammar::kNystrom, [&](const Forest& forest, int tree, Formula) {
    return forest[tree].colour == 1 || stages.reduces(forest, tree);  // colour 1: the conditions of b_bar
  });
  guide.nodes = high_nodes(model, stages, s);
  return {guide};
}

}  // namespace stagecraft
