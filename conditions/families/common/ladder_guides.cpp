#include "conditions/families/common/ladder_guides.h"

#include "conditions/families/common/stage_assumptions.h"

namespace stagecraft {
namespace {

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
  use_defect_conditions(guide, model, stages, with_columns);
  return guide;
}

}  // namespace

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

}  // namespace stagecraft
