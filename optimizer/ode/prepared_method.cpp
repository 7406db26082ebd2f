#include "optimizer/ode/prepared_method.h"

#include "conditions/method/analysis.h"

namespace stagecraft {

PreparedMethod::PreparedMethod(const Method& method) : name(method.name), gains(method.controller) {
  {
    const Precision precision(std::max(Precision::digits(), Analysis::kDigits));
    coefficients = method.evaluate();
  }
  implicitness = method.family->implicitness(coefficients);
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  order = analysis.order();
  accuracy = analysis.accuracy();
  if (!coefficients.dense.empty()) dense_order = static_cast<int>(double(analysis.measure("dense_order").value_or(0)));
  if (analysis.has(Formula::kEmbedded)) estimate_order = std::min(order, analysis.order(Formula::kEmbedded));
}

std::string PreparedMethod::objection(OdeProblem& problem) const {
  const Steppers steppers = coefficients.family->steppers();
  if (order == 0) return "has order 0";
  if (problem.is_dae && !steppers.takes_singular_mass(coefficients)) return "cannot take a singular mass matrix";
  const std::string lack = problem.lacks(steppers);
  return lack.empty() ? "" : "needs " + lack;
}

ControllerRules PreparedMethod::controller_in(const SolverRules& solver) const {
  ControllerRules rules = solver.controller;
  if (!solver.is_generated || !gains) return rules;
  rules.gains = {gains->present, gains->previous, 0};
  rules.safety = gains->safety;
  return rules;
}

std::shared_ptr<const PreparedMethod> as_run_by(const SolverRules& solver,
                                                std::shared_ptr<const PreparedMethod> method) {
  const auto radau = solver.is_generated && !method->is_adaptive() ? AdaptiveRadau::of(method->coefficients) : nullptr;
  if (!radau) return method;
  auto adaptive = std::make_shared<PreparedMethod>(*method);
  adaptive->radau = radau;
  adaptive->estimate_order = method->coefficients.size();
  adaptive->dense_order = 0;
  return adaptive;
}

int calls_after_step(const Coefficients& method, const SolverRules& solver) {
  const bool has_slope_at_end = nodes_of(method).empty() || has_last_node_at_end(method);
  return solver.needs_slope_at_end && !has_slope_at_end ? 1 : 0;
}

}  // namespace stagecraft
