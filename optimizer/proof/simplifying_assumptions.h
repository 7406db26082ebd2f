#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// The sums of the rows of each square matrix, or the nodes where they are entries of their own.
Vector node_expressions(const Coefficients& method);

/// Residuals of relations that methods often satisfy, such as Butcher's C(k) and D(k) for each stage. Those that hold
/// make the order conditions dependent. They only guide the search for a proof, so none has to be true.
Vector simplifying_assumptions(const Coefficients& method);

}  // namespace stagecraft
