#pragma once

#include "optimizer/ode/ode_problem.h"

namespace stagecraft {

/// Makes the problem M y′ = f. A regular M becomes part of f. A singular one is kept, and throws an InputError unless
/// the problem has index 1 and its initial values meet the constraints.
void apply_mass_matrix(OdeProblem& problem, const Matrix& mass);

}  // namespace stagecraft
