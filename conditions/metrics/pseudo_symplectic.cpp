// Aubry and Chartier, Pseudo-symplectic Runge–Kutta methods, BIT 38 (1998).
#include "conditions/metrics/pseudo_symplectic.h"

#include <fmt/format.h>

#include "conditions/method/model.h"
#include "conditions/metrics/extra_order.h"

namespace stagecraft {
namespace {

bool holds_at(Analysis& analysis, int order, size_t most) {
  const auto defects = analysis.noisy([&](const Coefficients& c) {
    return std::vector{Polynomial<Expr>(c.family->conditions(c, Formula::kMain)->symplecticity_defects(order, most))};
  });
  return all_vanish(analysis, defects[0].c, [&](int) { return Real(std::pow(3, -order)); });
}

Measurement pseudo_symplectic_order(Analysis& analysis, const Arguments&) {
  // A few defects nearly always show a failure. Simplifying assumptions make the first ones vanish.
  constexpr size_t kBatches[] = {6, 100, SIZE_MAX};
  const Metric* symplectic = analysis.family().metric("symplectic");
  if (symplectic && analysis.decide(*symplectic) == Real(1)) return kInfinity;
  for (int q = std::max(1, analysis.order()) + 1; q <= analysis.family().info().max_order + 1; ++q) {
    if (!std::ranges::all_of(kBatches, [&](size_t most) { return holds_at(analysis, q, most); })) return q - 1;
  }
  return std::nullopt;
}

/// Nodes and weights that mirror each other about the middle of the step make many defects equal, as they do in
/// Stepanov's methods (arXiv:2301.09335).
void add_mirror_guide(Model& model) {
  const Vector nodes = nodes_of(model.coefficients());
  if (nodes.empty()) return;
  const Vector& b = model.coefficients().vector("b");
  Guide guide;
  for (int i = 0, j = length(b) - 1; i <= j; ++i, --j) append(guide.equations, {nodes[i] + nodes[j] - 1, b[i] - b[j]});
  std::erase_if(guide.equations, [&](const Expr& e) { return e.is_zero(); });
  model.guides.push_back(std::move(guide));
}

void impose_pseudo_symplectic_order(Model& model, const Arguments&, const Expr& bound) {
  if (model.shape().needs("symplectic") || double(bound) <= model.shape().order) return;
  const int highest = model.shape().family->info().max_order;
  if (double(bound) > highest) model.conflict(fmt::format("the conditions of this family go up to order {}", highest));
  add_mirror_guide(model);
  for (int q = model.shape().order + 1; q <= double(bound); ++q) {
    for (const Expr& defect : model.conditions(Formula::kMain).symplecticity_defects(q, SIZE_MAX))
      model.equate(defect, q);
  }
}

}  // namespace

Metric pseudo_symplectic_order_metric() {
  return {.name = "pseudo_symplectic_order",
          .better = Better::kLarger,
          .in_improve = Preservation::beyond_classical_order(),
          .meaning = "The largest q for which a step is symplectic up to O(h^(q+1))",
          .type = Metric::Type::kInteger,
          .measure = pseudo_symplectic_order,
          .at_least = impose_pseudo_symplectic_order};
}

}  // namespace stagecraft
