#pragma once

#include "optimizer/proof/nearby_solution.h"

namespace stagecraft {

/// Solves exactly for as many unknowns as it can, and finds equations for the rest. Throws NotCertified.
Witness eliminate(const Theorem& theorem, NearbySolution solution);

/// With one unknown, adds the powers of it that show the theorem's equations to be multiples of the witness's one.
void add_multiples_of_one_equation(const Theorem& theorem, Witness& witness);

}  // namespace stagecraft
