// Order on y′ = f(y, z), 0 = g(y, z) of index 1: Roche, Numer. Math. 52 (1988); Hairer and Wanner, Solving ODEs II,
// VI.4.
#include "conditions/families/rosenbrock/dae.h"

#include <fmt/format.h>

#include "conditions/expression/linear_system.h"
#include "conditions/families/common/tableau.h"
#include "conditions/families/rosenbrock/dae_conditions.h"
#include "conditions/metrics/accuracy.h"

namespace stagecraft {
namespace {

/// Errors in z shrink by |R(∞)| in each step, so a design keeps it clear of 1.
constexpr double kLargestFactor = 0.99;

Expr factor_at_infinity(const Coefficients& c, Formula formula) {
  return 1 - dot(*weights_of(c, formula), solve(c.matrix("alpha") + c.matrix("gamma"), ones(c.size())));
}

bool damps_errors(Analysis& analysis, Formula formula) {
  const auto room = [=](const Coefficients& c) { return Vector{1 - power(factor_at_infinity(c, formula), 2)}; };
  return double(room(analysis.coefficients())[0]) > 0 && !analysis.decide_all_zero(room);
}

int dae_order(Analysis& analysis, Formula formula) {
  if (!damps_errors(analysis, formula)) return 0;
  const auto conditions = [=](const Coefficients& c) {
    return std::make_unique<DaeConditions>(c, *weights_of(c, formula));
  };
  return analysis.order_of(conditions, std::min(analysis.decided_order(formula), DaeConditions::kHighestOrder));
}

std::string order_name(Formula formula) { return formula == Formula::kMain ? "dae_order" : "embedded_dae_order"; }

void impose_order(Model& model, Formula formula, int order) {
  const int highest = std::min(model.order(formula), DaeConditions::kHighestOrder);
  if (order > highest) {
    throw InputError("conflict",
                     fmt::format("{} is {}, but cannot exceed {}: it is limited by the formula's order, and by {}.",
                                 order_name(formula), order, highest, DaeConditions::kHighestOrder));
  }
  const Coefficients& c = model.coefficients();
  DaeConditions conditions(c, *weights_of(c, formula));
  for (int q = 1; q <= order; ++q) {
    model.set_origin(fmt::format("{} {}", order_name(formula), q));
    for (const Condition& condition : conditions.all(q)) {
      if (conditions.has_algebraic_vertex(condition)) model.equate(condition.residual, std::sqrt(condition.density));
    }
  }
  const Expr factor = factor_at_infinity(c, formula);
  model.keep_nonnegative({kLargestFactor - factor, kLargestFactor + factor});
}

Vector errors(const Coefficients& c, Formula formula, int order) {
  return DaeConditions(c, *weights_of(c, formula)).error_coefficients(order + 1);
}

Vector errors(Model& model, Formula formula) {
  model.order(formula);
  const std::string name = order_name(formula);
  if (!model.floors.contains(name)) {
    throw InputError("conflict", fmt::format("The error on DAEs is that of an order. Add the constraint '{} >= {}'.",
                                             name, model.order(formula)));
  }
  return errors(model.coefficients(), formula, model.floors.at(name));
}

Measurement error_norm(Analysis& analysis, Formula formula) {
  const bool is_assumed = analysis.floors() && analysis.floors()->contains(order_name(formula));
  const int order = is_assumed ? analysis.floors()->at(order_name(formula)) : dae_order(analysis, formula);
  if (order == 0) return std::nullopt;
  return norm(errors(analysis.coefficients(), formula, order)).value();
}

}  // namespace

std::vector<Metric> dae_metrics() {
  std::vector<Metric> metrics;
  for (const Formula f : {Formula::kMain, Formula::kEmbedded}) {
    metrics.push_back(for_formula(
        f, {.name = "dae_order",
            .better = Better::kLarger,
            .in_improve = {.matters_for_estimate = true, .usual_value = [](Analysis&) { return 1; }},
            .meaning = "Order on DAEs of index 1, in all components",
            .type = Metric::Type::kInteger,
            .measure = [=](Analysis& a,
                           const Arguments&) { return a.has(f) ? Measurement(dae_order(a, f)) : std::nullopt; },
            .at_least = [=](Model& m, const Arguments&,
                            const Expr& bound) { impose_order(m, f, static_cast<int>(double(bound))); }}));
    metrics.push_back(for_formula(
        f, {.name = "dae_error_norm",
            .better = Better::kSmaller,
            .in_improve = Preservation::ignored(),
            .meaning = "Norm of the error coefficients that the next dae_order would remove",
            .measure = [=](Analysis& a, const Arguments&) { return a.has(f) ? error_norm(a, f) : std::nullopt; },
            .formula = [=](Model& m, const Arguments&) { return norm(errors(m, f)); },
            .squares = [=](Model& m) { return errors(m, f); },
            .reads_floors = true}));
  }
  return metrics;
}

std::vector<Family::FurtherCondition> dae_conditions(const Coefficients& c, int order, int ordinary_order) {
  if (order > std::min(ordinary_order, DaeConditions::kHighestOrder)) {
    throw InputError("conflict", fmt::format("dae_order cannot exceed the order, or {}.", DaeConditions::kHighestOrder),
                     "/dae_order");
  }
  DaeConditions conditions(c, c.vector("b"));
  std::vector<Family::FurtherCondition> list;
  for (int q = 1; q <= order; ++q) {
    for (const Condition& condition : conditions.all(q)) {
      if (conditions.has_algebraic_vertex(condition))
        list.push_back({"dae", q, condition, conditions.describe(condition)});
    }
  }
  return list;
}

}  // namespace stagecraft
