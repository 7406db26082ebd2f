#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

/// A step as w = Sx + hT f(w), where x holds its inputs and w all its values (Spijker, SIAM J. Numer. Anal. 45, 2007).
struct SpijkerForm {
  Matrix s, t;

  /// The method is SSP with the coefficient r when these, the entries of (I + rT)⁻¹[T S], are nonnegative.
  Vector margins(const Expr& r) const;
};

using SpijkerFormOf = SpijkerForm (*)(const Coefficients&);

/// The largest such r. Throws Undecided.
Measurement ssp_coefficient(Analysis& analysis, SpijkerFormOf form_of);

}  // namespace stagecraft
