#include "conditions/families/common/stage_assumptions.h"

#include "conditions/core/roots.h"

namespace stagecraft {
namespace {

int last_weighted_stage(const Vector& b) {
  int last = length(b) - 1;
  while (last > 0 && b[last].is_zero()) --last;
  return last;
}

}  // namespace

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

Guide tableau_guide(Model& model, const StageOrders& stages, bool with_columns, bool spare) {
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

}  // namespace stagecraft
