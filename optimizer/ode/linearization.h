#pragma once

#include "conditions/expression/tape.h"
#include "optimizer/ode/fixed_factorization.h"

namespace stagecraft {

/// All that a linearly implicit step needs of a smooth ODE, in a form without branches.
struct Linearization {
  explicit Linearization(OdeProblem& problem);

  std::vector<std::pair<int, int>> pattern;
  FixedFactorization lu;
  Tape f;
  Tape derivatives;                 // the entries of the Jacobian's pattern, and then those of ∂f/∂t
  std::vector<int> jacobian_slots;  // among the factors
  /// The slot that each product of an entry of L and one of U is taken from, in the order of elimination by rows.
  std::vector<int> update_slots;
};

}  // namespace stagecraft
