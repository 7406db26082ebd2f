#pragma once

#include "conditions/core/roots.h"

namespace stagecraft {

/// A pair with a PI controller, on y′ = λy at the edge of its stability region (Hall and Higham, IMA J. Numer. Anal. 8,
/// 1988). Steps settle there if a disturbance dies out, which is when the radius is below 1. Angles are in degrees.
struct ControlledPair {
  static constexpr double kFirstAngle = 100, kLastAngle = 180;  // towards 90 the radius tends to 1 for every pair

  RationalFunction<double> r;
  Polynomial<double> estimate;  // the numerator of R − R̂, over R's denominator
  int k;                        // the lower order plus 1
  double beta1, beta2;

  /// At the first point of this ray where |R| = 1. It is 0 if the whole ray is stable.
  double radius(double angle) const;
  /// The ray with the largest radius, sought on a grid of about this spacing.
  double worst_angle(double from, double to, double spacing) const;
};

}  // namespace stagecraft
