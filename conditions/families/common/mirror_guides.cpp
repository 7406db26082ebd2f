// A stage may have a weight although its order is low, if a later stage has the same node, nearly the same value and
// the opposite weight (Hairer, J. Inst. Math. Appl. 21, 1978). In place of that mirror, take its difference from the
// original as a stage. The tableau is then a ladder again: the differences vanish to a high order, the originals have
// no weight, and each row uses only rows that are at most one order below it.
#include "conditions/families/common/mirror_guides.h"

#include "conditions/families/common/defect_conditions.h"
#include "conditions/families/common/stage_assumptions.h"

namespace stagecraft {
namespace {

class MirroredLadder {
 public:
  /// The last `mirrors` stages below the top of the ladder return in reverse, just before the last stage with a weight.
  MirroredLadder(Model& model, const StageOrders& ladder, int mirrors)
      : model_(model),
        coefficients_(model.coefficients()),
        nodes_(coefficients_.vector("c")),
        ladder_(ladder),
        last_(last_weighted_stage(coefficients_.vector("b"))),
        first_mirror_(last_ - mirrors),
        tableau_{coefficients_.matrix("A"), {}, ladder.orders, true} {
    for (int k = 0; k < mirrors; ++k) {
      const int original = ladder.low_stages() - k;
      tableau_.differences[first_mirror_ + k] = original;
      tableau_.stage_orders[first_mirror_ + k] = model.shape().order - 2 - ladder.orders[original];
    }
  }

  Guide guide() && {
    for (int i = 0; i < length(nodes_); ++i) impose_order_of(i);
    append(guide_.equations, node_relations({nodes_.begin(), nodes_.begin() + first_mirror_}, ladder_));
    const Vector& b = coefficients_.vector("b");
    Vector columns = simplifying_residuals('D', 1, coefficients_.matrix("A"), b);
    columns[last_] = nodes_[last_] - 1;
    append(guide_.equations, columns);
    impose_order(b, model_.shape().order);
    if (const Vector* embedded = weights_of(coefficients_, Formula::kEmbedded)) {
      tableau_.has_first_column_condition = false;
      impose_order(*embedded, model_.shape().embedded_order);
      // The last difference vanishes to the highest order, and so is the estimate.
      guide_.scales = {(*embedded)[last_ - 1] - b[last_ - 1] - kEstimateWeight};
    }
    imply(guide_, model_, Grammar::kPlain, [](const Forest&, int, Formula) { return true; });
    guide_.nodes = high_nodes(model_, ladder_, first_mirror_);
    guide_.abscissae = lobatto_nodes(model_.shape().order);
    return std::move(guide_);
  }

 private:
  bool is_difference(int stage) const { return tableau_.differences.contains(stage); }

  /// A mirror is its original plus their difference, so its coefficient counts for both.
  Vector in_differences(Vector row) const {
    for (const auto& [mirror, original] : tableau_.differences) row[original] = row[original] + row[mirror];
    return row;
  }

  Vector without_orders_below(int least, Vector row) {
    for (int j = 0; j < length(row); ++j) {
      if (tableau_.stage_orders[j] < least && !row[j].is_zero()) guide_.zeros.push_back(std::exchange(row[j], 0));
    }
    return row;
  }

  /// The rows before this one must have been done.
  void impose_order_of(int stage) {
    const int order = tableau_.stage_orders[stage];
    Vector& row = tableau_.a[stage];
    row = in_differences(row);
    if (is_difference(stage)) row = row - tableau_.a[tableau_.differences.at(stage)];
    row = without_orders_below(order - 1, row);
    const auto power_at = [&](int j, int k) { return is_difference(j) ? Expr(0) : power(nodes_[j], k); };
    for (int k = is_difference(stage) ? 1 : 2; k <= order; ++k) {
      const Vector powers = make_vector(length(row), [&](int j) { return power_at(j, k - 1); });
      guide_.equations.push_back(dot(row, powers) - power_at(stage, k) / k);
    }
  }

  void impose_order(const Vector& weights, int order) {
    tableau_.b = without_orders_below(ladder_.highest, in_differences(weights));
    append(guide_.conditions, defect_conditions(tableau_, order));
  }

  Model& model_;
  const Coefficients& coefficients_;
  const Vector& nodes_;
  const StageOrders& ladder_;
  int last_, first_mirror_;
  AssumedTableau tableau_;  // of stages and differences
  Guide guide_;
};

}  // namespace

std::vector<Guide> mirror_guides(Model& model) {
  const Shape& shape = model.shape();
  const int top = (shape.order - 1) / 2, weighted = last_weighted_stage(model.coefficients().vector("b")) + 1;
  std::vector<Guide> guides;
  const auto add = [&](const StageOrders& stages, int mirrors) {
    const bool leaves_a_quadrature = weighted - stages.low_stages() - mirrors >= top + 2;
    const int order_of_estimate = shape.order - 1 - stages.orders[stages.low_stages() - mirrors + 1];
    if (leaves_a_quadrature && order_of_estimate >= shape.embedded_order)
      guides.push_back(MirroredLadder(model, stages, mirrors).guide());
  };
  const StageOrders fast = ladder(shape.stages, true, 0, top, 0), slow = ladder(shape.stages, true, 0, top, 1);
  if (shape.embedded_order) {
    add(fast, fast.low_stages());
    add(slow, slow.low_stages());
  }
  // At an odd order the inner differences would be no more accurate than the stages at the top, and save no stage.
  if (shape.order % 2 == 0) {
    add(fast, 2);
    add(fast, 3);
  }
  return guides;
}

}  // namespace stagecraft
