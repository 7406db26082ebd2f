// High-order methods are built on Butcher's simplifying assumptions: late stages have a high stage order, and neither
// they nor the weights use stages whose order is much lower (Hairer, Nørsett and Wanner, Solving ODEs I, II.5 and
// II.14). Most order conditions then repeat others, and most of the near misses that trap least squares are gone.
#include "conditions/families/common/guides.h"

#include "conditions/core/roots.h"
#include "conditions/families/common/defect_conditions.h"
#include "conditions/families/common/tableau.h"
#include "conditions/method/interpolant.h"
#include "conditions/trees/forest.h"

namespace stagecraft {
namespace {

/// Any multiple of an estimate is one too, and least squares would slide to the multiple 0.
constexpr double kEstimateWeight = 0.1;

/// The order of each stage. Only those of the `highest` order have weights.
struct StageOrders {
  std::vector<int> orders;
  int highest;
  int gap;  // a stage uses stages that are at most this many orders below it

  /// The stages before `first` are exact. The k-th stage after them has the order `order_of(k)`, up to `top`.
  template <class OrderOf>
  StageOrders(int count, int first, int top, int most_below, const OrderOf& order_of) : highest(top), gap(most_below) {
    for (int i = 0; i < count; ++i) orders.push_back(i < first ? top : std::min(top, order_of(i - first + 1)));
  }

  bool is_high(int stage) const { return orders[stage] == highest; }

  /// `residuals(k)` holds the k-th condition of each stage.
  template <class Residuals>
  void impose(Guide& guide, const Matrix& a, const Residuals& residuals) const {
    for (int k = 2; k <= highest; ++k) {
      const Vector of_stage = residuals(k);
      for (int i = 0; i < length(a); ++i) {
        if (orders[i] >= k) guide.equations.push_back(of_stage[i]);
      }
    }
    for (int i = 0; i < length(a); ++i) {
      for (int j = 0; j < i; ++j) {
        if (orders[j] + gap < orders[i]) guide.zeros.push_back(a[i][j]);
      }
    }
  }

  void impose(Guide& guide, const Matrix& a) const {
    impose(guide, a, [&](int k) { return simplifying_residuals('C', k, a, Vector(a.size())); });
  }

  /// Every block whose name starts with b holds weights.
  void clear_weights(Guide& guide, const Coefficients& coefficients) const {
    for (const auto& [name, block] : coefficients.blocks) {
      for (int j = 0; j < length(orders) && name.starts_with('b'); ++j) {
        if (!is_high(j)) guide.zeros.push_back(block.entries[j]);
      }
    }
  }

  /// Whether a branch of the tree may be replaced by leaves, because the stages that it meets are exact to its order.
  bool reduces(const Forest& forest, int tree, int depth = 0) const {
    // Each edge leads to stages one order lower. A Nyström tree has two edges from stage to stage.
    const int exact = std::max(highest - depth, std::ranges::min(orders) - depth % gap);
    return std::ranges::any_of(forest.children(tree), [&](int child) {
      const int order = forest[child].order;
      return order > 1 && (order <= exact || reduces(forest, child, depth + 1));
    });
  }
};

/// 1, 2, 3, 3, 4, 4, 5, 5, …: the orders that the stages after the first have in the classical explicit methods. A row
/// meets one condition with each entry that it may use, and from order 3 on it takes two stages to supply one more.
int butcher_stage_order(int k) { return k < 3 ? k : (k + 3) / 2; }

/// Records the conditions of the trees for which `follows(forest, tree, formula)`.
template <class Follows>
void imply(Guide& guide, Model& model, const Grammar& grammar, const Follows& follows) {
  Forest forest(grammar);
  for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
    for (int q = 2; q <= (formula == Formula::kMain ? model.shape().order : model.shape().embedded_order); ++q) {
      forest.of_order(q);
      for (const Condition& condition : model.conditions(formula).sufficient(q, {})) {
        if (follows(forest, condition.id, formula)) guide.implied.push_back(condition.residual);
      }
    }
  }
}

/// The inner nodes of the smallest Lobatto rule of this order. Stages that share these nodes meet the quadrature
/// conditions together, and their errors can cancel.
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

int last_weighted_stage(const Vector& b) {
  int last = length(b) - 1;
  while (last > 0 && b[last].is_zero()) --last;
  return last;
}

/// `spare` leaves the last stage to the embedded formula, as pairs without FSAL often do.
Guide tableau_guide(Model& model, const StageOrders& stages, bool with_columns, bool spare = false) {
  const Matrix a = model.coefficients().matrix("A");
  Vector b = model.coefficients().vector("b");
  Guide guide;
  if (spare) {
    guide.zeros = {std::exchange(b.back(), 0)};
    guide.equations = {model.coefficients().vector("c").back() - 1};
  }
  const int last = last_weighted_stage(b);
  stages.impose(guide, a);
  stages.clear_weights(guide, model.coefficients());
  const bool is_explicit = is_strictly_lower_triangular(a), ends_at_one = with_columns && is_explicit;
  if (with_columns) {
    Vector columns = simplifying_residuals('D', 1, a, b);
    if (ends_at_one) columns[last] = model.coefficients().vector("c")[last] - 1;  // and not b = 0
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
  if (is_lower_triangular(a)) guide.nodes = high_nodes(model, stages, ends_at_one ? last : last + 1);
  if (is_explicit && model.shape().order > 5) guide.abscissae = lobatto_nodes(model.shape().order);
  return guide;
}

/// A ladder of stage orders that ends at `top`. Each of its `delays` highest rungs below that holds one stage more than
/// it must, which frees the nodes of the rung above. An implicit stage after an exact one gains a `head_start` of one
/// order.
StageOrders ladder(int stages, bool exact_first, int head_start, int top, int delays) {
  std::vector<int> orders;
  for (int k = 1; butcher_stage_order(k) + head_start < top; ++k) orders.push_back(butcher_stage_order(k) + head_start);
  for (int rung = std::max(top - delays, 1 + head_start); rung < top; ++rung) orders.push_back(rung);
  std::ranges::sort(orders);
  return {stages, exact_first, top, 1, [&](int k) { return k <= length(orders) ? orders[k - 1] : top; }};
}

/// The tableau with the number 0 for each of these coefficients.
AssumedTableau assumed_tableau(const Coefficients& c, const Vector& zeros, const StageOrders& stages,
                               bool with_columns) {
  AssumedTableau tableau{c.matrix("A"), c.vector("b"), stages.orders, with_columns};
  const auto clear = [&](Vector& entries) {
    for (Expr& entry : entries) {
      if (std::ranges::any_of(zeros, [&](const Expr& zero) { return zero.same_as(entry); })) entry = 0;
    }
  };
  std::ranges::for_each(tableau.a, clear);
  clear(tableau.b);
  return tableau;
}

/// `has_explicit_ends` clears the diagonal of the first and the last stage, which then lie at 0 and 1 as in a Lobatto
/// rule.
Guide ladder_guide(Model& model, const StageOrders& stages, bool with_columns, bool has_explicit_ends) {
  const Coefficients& c = model.coefficients();
  const int order = model.shape().order, last = c.size() - 1;
  Guide guide = tableau_guide(model, stages, with_columns);
  if (has_explicit_ends) {
    append(guide.zeros, {c.matrix("A")[0][0], c.matrix("A")[last][last]});
    guide.equations.back() = c.vector("c")[last] - 1;  // what D(1) says of the last column, unless its weight is 0
    guide.nodes.pop_back();
  }
  guide.abscissae = lobatto_nodes(order);
  guide.conditions = defect_conditions(assumed_tableau(c, guide.zeros, stages, with_columns), order);
  imply(guide, model, Grammar::kPlain, [](const Forest&, int, Formula formula) { return formula == Formula::kMain; });
  return guide;
}

/// No one ladder serves all shapes. The fewer stages there are, the lower or the slower it must be.
std::vector<Guide> ladder_guides(Model& model) {
  const Matrix a = model.coefficients().matrix("A");
  const int s = length(a), usual_top = (model.shape().order - 1) / 2;
  const Shape& shape = model.shape();
  // An explicit last stage rules out each of these.
  const bool is_for_stiff = shape.needs("a_stable") || shape.needs("l_stable") || shape.needs("stiffly_accurate");
  const bool is_explicit = is_strictly_lower_triangular(a);
  const bool has_free_diagonal = shape.structure == "dirk" && !is_for_stiff;
  const bool exact_first = a[0][0].is_zero() || has_free_diagonal;
  std::vector<Guide> guides;
  for (const auto& [top, delays] : {std::pair(usual_top, 0), {usual_top, 1}, {usual_top - 1, 0}}) {
    const StageOrders stages = ladder(s, exact_first, exact_first && !is_explicit, top, delays);
    if (std::ranges::count(stages.orders, top) < usual_top + 2) continue;  // too few are left for a quadrature
    guides.push_back(ladder_guide(model, stages, true, has_free_diagonal));
    // D(1) contradicts stiff accuracy, and ties the last node to the diagonal.
    if (!is_explicit && !has_free_diagonal) guides.push_back(ladder_guide(model, stages, false, false));
  }
  return guides;
}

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
  if (order >= kLaddersAlone) return guides;
  for (Guide& guide : classical_guides(model)) guides.push_back(std::move(guide));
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
