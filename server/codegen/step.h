#pragma once

#include "optimizer/ode/prepared_method.h"
#include "server/codegen/code.h"

namespace stagecraft {

/// Why no solver can be written for this method, as a clause such as "has coupled stages", or nothing.
std::string generator_objection(const Coefficients& method);

/// What a method's step asks of the rest of a solver.
struct StepNeeds {
  explicit StepNeeds(const Coefficients& method);

  Implicitness implicitness;
  bool is_split;  // it calls the stiff and the nonstiff part of f, and solves with the Jacobian of the first
  bool is_multistep;

  bool is_implicit() const { return implicitness != Implicitness::kExplicit; }
};

/// The part of a solver that depends on the method: take_step, prepare_interpolant and pass_on.
struct StepCode {
  /// With `has_interpolant` false, the interpolant is the line through the ends of the step.
  StepCode(const PreparedMethod& method, bool has_interpolant, bool is_dae, bool depends_on_time);

  std::string arrays;  // the declaration of those that the functions need
  std::string functions;
  std::string interpolant;  // its entry i, at a share of the step
};

}  // namespace stagecraft
