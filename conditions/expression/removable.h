#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// The same values, with each x/(eˣ − 1) and (eˣ − 1)/x written by φ₁(x), whatever other factors stand beside them. As
/// typed, these are 0/0 at x = 0 and lose digits near it. Rates of ion channels and fluxes through membranes have them.
Vector without_removable_singularities(Graph& graph, const Vector& outputs);

}  // namespace stagecraft
