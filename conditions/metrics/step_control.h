#pragma once

#include "conditions/core/polynomial.h"
#include "conditions/method/method.h"
#include "conditions/method/metric.h"
#include "conditions/trees/conditions.h"

namespace stagecraft {

/// R(z) of one formula. Those of a pair must have the same denominator.
using StabilityFunctionOf = std::function<RationalFunction<Expr>(const Coefficients&, Formula)>;

/// `controller_radius`, where this function limits the step. By default it is the family's own.
Metric controller_radius_metric(StabilityFunctionOf function_of = {});

}  // namespace stagecraft
