#pragma once

#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"

namespace stagecraft {

/// p((1 + s)/(1 − s))·(1 − s)^k, from the k + 1 coefficients of p. Roots in the unit disc go to Re s < 0.
Polynomial<Expr> disc_to_half_plane(const Vector& coefficients);

/// The largest modulus of a root. It is infinite if the leading coefficient is 0.
double root_radius(const Polynomial<Complex>& p);

/// Whether the largest root of a polynomial lies inside the unit circle (−1), on it (0) or outside (1).
int side_of_circle(Analysis& analysis, const std::function<double(const Coefficients&)>& largest);

/// For a family whose first characteristic polynomial ρ has these coefficients.
Metric zero_stable_metric(Vector (*rho_of)(const Coefficients&));

}  // namespace stagecraft
