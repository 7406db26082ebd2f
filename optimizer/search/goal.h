#pragma once

#include "optimizer/numerics/least_squares.h"

namespace stagecraft {

/// What one start optimizes: one objective, while the others stay within limits.
struct Goal {
  static constexpr double kSmall = 0.2;

  int objective = 0;
  bool confined = false;  // coefficients may not move further out of [0, kSmall]
  Point limits = {};      // one for each objective, or none

  Point from = {};  // where to start, if not at random

  /// Options under which LeastSquares reaches the feasible set of `Problem::with_objectives`.
  LeastSquares::Options feasibility(double damping) const {
    return {
        .extra_weight = limits.empty() ? 0.0 : 1.0, .targets = limits, .targets_are_limits = true, .damping = damping};
  }
};

}  // namespace stagecraft
