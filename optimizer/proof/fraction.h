#pragma once

#include <gmpxx.h>

#include <optional>

#include "conditions/core/real.h"

namespace stagecraft {

using Fraction = mpq_class;

/// The value of a decimal literal, such as -1.5e-3.
Fraction fraction_of_decimal(const std::string& text);
Real real_of(const Fraction& x);
/// The first convergent of x that lies within 10^−digits of it.
Fraction convergent_of(const Real& x, int digits);
/// The fraction that x is a rounding of at the working precision, if it is far too short to be so near by chance.
std::optional<Fraction> recovered_fraction(const Real& x);

}  // namespace stagecraft
