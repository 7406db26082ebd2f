#pragma once

#include "conditions/core/noisy.h"
#include "conditions/core/polynomial.h"

namespace stagecraft {

using NoisyPolynomial = Polynomial<Noisy>;

/// Without the leading coefficients that are zero beyond reasonable doubt.
NoisyPolynomial without_leading_zeros(const NoisyPolynomial& p);

/// The length of the interval [0, x) on which p is not negative. It may be infinite. A dip within the noise is a
/// touch, if the noise is below the share `coincidence` of p nearby. Throws Undecided.
Real nonnegative_extent(const NoisyPolynomial& p, double coincidence = Noisy::kCoincidence);

/// In lowest terms, with the denominator's constant term 1.
RationalFunction<Noisy> reduced(RationalFunction<Noisy> r);

}  // namespace stagecraft
