#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

// R(z, δ): one step on y′ = λy with the wrong Jacobian λ + d, where z = hλ and δ = hd (Moriyama and Mitsui).

Metric perturbed_growth_metric();
PlotKind perturbed_plot();

}  // namespace stagecraft
