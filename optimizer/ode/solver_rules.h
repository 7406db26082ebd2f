#pragma once

#include <string>
#include <vector>

#include "optimizer/ode/step_control.h"

namespace stagecraft {

/// The habits of a solver that decide how much work a method needs in it.
struct SolverRules {
  /// How it gets the solution at given times.
  enum class Outputs {
    kInterpolateIfAccurate,  // with an interpolant of at least the order p − 1, and otherwise by stopping there
    kAlwaysInterpolate,      // with any that the method has, and otherwise with the cubic through the ends of the step
    kStop,
  };

  std::string name;
  ControllerRules controller;
  /// Whether f(y₀) is kept from a rejected step, or from the last stage of the step before.
  bool reuses_stages = true;
  /// Whether the slope of an implicit stage is taken from its equation, and not from one more call of f.
  bool deduces_slopes = true;
  /// Whether it evaluates f(y₁) for its own interpolant, unless the last stage can stand for that.
  bool needs_slope_at_end = false;
  Outputs outputs = Outputs::kInterpolateIfAccurate;
  /// The export that brings a method into it. Without one it runs every method.
  std::string format = {};
  /// It is written for one problem, so its work is priced by that problem's operations.
  bool is_generated = false;
};

/// Our own rules come first.
const std::vector<SolverRules>& solvers();
inline const SolverRules& generic_solver() { return solvers().front(); }
/// The name must be that of one of them.
const SolverRules& solver_named(const std::string& name);

}  // namespace stagecraft
