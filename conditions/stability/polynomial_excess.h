#pragma once

#include "conditions/stability/star.h"

namespace stagecraft {

/// |R(hζ)|² − 1 on a star, in doubles, for a polynomial whose powers would cancel. It is relative to its natural size,
/// which near 0 is tiny. There it comes from the series of R − e^z, and elsewhere from Newton's form at Leja points.
class PolynomialExcess {
 public:
  /// `values` are those of R at h times the nodes. `series` has aⱼ(h·radius)ʲ, which must not cancel much.
  PolynomialExcess(const Star& star, double step, int order, std::vector<Complex> values, double radius,
                   std::vector<double> series);

  double operator()(Complex zeta) const;

  /// The divisor. `is_near` says whether the series is used.
  static double natural_size(Complex z, int order, bool is_near);
  /// The coefficients of e^(reach·u) beyond the order, to as many as count for |u| ≤ 1.
  static std::vector<double> exponential_tail(double reach, int order);

 private:
  const std::vector<Complex>& nodes_;
  double step_, radius_;
  int order_;
  std::vector<Complex> differences_;
  Polynomial<double> deviation_;  // R − e^z in ζ/radius
};

/// R(z) at the working precision.
Complex value_at(const Polynomial<Real>& r, const Real& x, const Real& y);

/// The largest h up to which |R| ≤ 1 on the segments from 0 to h times each tip. R must have this order, and the
/// working precision must cover the cancellation. An excess up to `slack` is a touch.
double largest_step_on_star(const Polynomial<Real>& r, int order, const Star& star, double slack);

}  // namespace stagecraft
