#pragma once

#include "conditions/core/error.h"
#include "optimizer/numerics/residual_system.h"

namespace stagecraft {

/// A few Gauss–Newton steps towards a point where the equalities hold and the extra rows equal `targets`, if any are
/// given. The steps are undamped and come from QR, so a linear system is solved at once, however far away and
/// ill-conditioned its solution is. False if they diverge. The system must have no inequalities, and bounds are
/// ignored.
bool take_gauss_newton_steps(const ResidualSystem& system, const Point& targets, Point& x, const StopCheck& stop);

}  // namespace stagecraft
