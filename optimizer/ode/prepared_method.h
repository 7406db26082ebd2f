#pragma once

#include "conditions/method/family.h"
#include "optimizer/ode/adaptive_radau.h"
#include "optimizer/ode/ode_problem.h"
#include "optimizer/ode/solver_rules.h"

namespace stagecraft {

/// A method with what a solver must know of it.
struct PreparedMethod {
  /// The coefficients get at least the working precision.
  explicit PreparedMethod(const Method& method);

  bool is_adaptive() const { return estimate_order > 0; }
  bool is_implicit() const { return implicitness != Implicitness::kExplicit; }
  /// Why it cannot run on this problem, or nothing.
  std::string objection(OdeProblem& problem) const;
  /// The solver's controller. A generated solver takes the method's own gains, if it has any.
  ControllerRules controller_in(const SolverRules& solver) const;

  std::string name;
  Coefficients coefficients;
  int order = 0;
  int estimate_order = 0;  // 0 if it has no estimate, and so takes equal steps
  int dense_order = 0;     // 0 without an interpolant
  double accuracy = 0;     // to which the coefficients meet their conditions
  Implicitness implicitness = Implicitness::kExplicit;
  std::optional<ControllerGains> gains;
  std::shared_ptr<const AdaptiveRadau> radau;  // if it runs with that estimate
};

/// The method as this solver runs it. A generated one gives Radau IIA an estimate.
std::shared_ptr<const PreparedMethod> as_run_by(const SolverRules& solver,
                                                std::shared_ptr<const PreparedMethod> method);

/// The calls of f that a solver adds to each accepted step of this method.
int calls_after_step(const Coefficients& method, const SolverRules& solver);

}  // namespace stagecraft
