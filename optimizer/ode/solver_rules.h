#pragma once

#include <string>
#include <vector>

#include "optimizer/ode/step_control.h"

namespace stagecraft {

/// The habits of a solver that decide how much work a method needs in it.
struct SolverRules {
  std::string name;
  ControllerRules controller;
  /// Whether f(y₀) is kept from a rejected step, or from the last stage of the step before.
  bool reuses_stages = true;
  /// Whether it evaluates f(y₁) for its own interpolant, unless the last stage can stand for that.
  bool needs_slope_at_end = false;
};

/// Our own rules come first.
const std::vector<SolverRules>& solvers();
inline const SolverRules& generic_solver() { return solvers().front(); }
/// The name must be that of one of them.
const SolverRules& solver_named(const std::string& name);

}  // namespace stagecraft
