#pragma once

#include "conditions/core/error.h"
#include "conditions/method/interpolant.h"

namespace stagecraft {

struct InterpolantPlan {
  int order, degree;
  double tolerance;  // below which a pivot is rounding
  int most_stages = 0;
  bool uses_all_stages = false;    // even those that the order does not need
  bool needs_c1 = false;           // otherwise it is C¹ if the stages happen to allow it
  std::vector<double> nodes = {};  // wishes for the stages inside the step; there are defaults
};

struct Interpolated {
  Coefficients method;
  int order;                  // the plan's, or the highest that the stages allow
  std::vector<double> nodes;  // of the new stages inside the step
  double cost;                // dense_error_norm, with a small charge for large weights
};

/// Adds stages until the plan's order is in reach, and then gives them the best weights. It works at the working
/// precision, which must be about twice that of the tolerance.
Interpolated interpolate(Coefficients method, const InterpolantPlan& plan, const StopCheck& stop = {});

/// The weights of the least `dense_error_norm` on the stages that the method has. If the order is out of reach, they
/// meet as many of its conditions as they can.
Coefficients with_best_weights(Coefficients method, const InterpolantPlan& plan);

}  // namespace stagecraft
