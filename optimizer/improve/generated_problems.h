#pragma once

#include "conditions/core/random.h"
#include "optimizer/ode/ode_problem.h"

namespace stagecraft {

/// A problem with random coefficients. Successive numbers take the kinds of a broad list in turn.
ProblemText nonstiff_problem(int number, Random& random);
ProblemText stiff_problem(int number, Random& random);

}  // namespace stagecraft
