// High-order methods are built on Butcher's simplifying assumptions: late stages have a high stage order, and neither
// they nor the weights use stages whose order is much lower (Hairer, Nørsett and Wanner, Solving ODEs I, II.5 and
// II.14). Most order conditions then repeat others, and most of the near misses that trap least squares are gone.
#pragma once

#include "conditions/families/common/tableau.h"
#include "conditions/method/guide.h"
#include "conditions/method/model.h"
#include "conditions/trees/forest.h"

namespace stagecraft {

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
  int low_stages() const { return length(orders) - static_cast<int>(std::ranges::count(orders, highest)); }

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
inline int butcher_stage_order(int k) { return k < 3 ? k : (k + 3) / 2; }

/// A ladder of stage orders that ends at `top`. Each of its `delays` highest rungs below that holds one stage more than
/// it must, which frees the nodes of the rung above. An implicit stage after an exact one gains a `head_start` of one
/// order.
StageOrders ladder(int stages, bool exact_first, int head_start, int top, int delays);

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
std::vector<double> lobatto_nodes(int order);

int last_weighted_stage(const Vector& b);
Vector high_nodes(const Model& model, const StageOrders& stages, int end);

/// What the orders of explicit stages demand of their nodes `c` alone, such as c₃ = 2c₄/3.
Vector node_relations(const Vector& c, const StageOrders& stages);

/// `spare` leaves the last stage to the embedded formula, as pairs without FSAL often do.
Guide tableau_guide(Model& model, const StageOrders& stages, bool with_columns, bool spare = false);

/// Replaces the conditions of the trees, for both formulas. The guide must have all its zeros.
void use_defect_conditions(Guide& guide, Model& model, const StageOrders& stages, bool with_columns);

}  // namespace stagecraft
