#pragma once

#include "conditions/method/family.h"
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

  std::string name;
  Coefficients coefficients;
  int order = 0;
  int estimate_order = 0;  // 0 if it has no estimate, and so takes equal steps
  int dense_order = 0;     // 0 without an interpolant
  double accuracy = 0;     // to which the coefficients meet their conditions
  Implicitness implicitness = Implicitness::kExplicit;
};

/// The calls of f that a solver adds to each accepted step of this method.
int calls_after_step(const Coefficients& method, const SolverRules& solver);

}  // namespace stagecraft
