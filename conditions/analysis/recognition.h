#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

/// The fraction within `error` of x, if it is too simple to be that close by chance.
std::optional<std::string> recognize_fraction(const Real& x, double error);

/// The same for each of these numbers. With `allows_square_root`, they may also hold the square root of one integer.
std::vector<std::optional<std::string>> recognize_numbers(const Vector& numbers, double error, bool allows_square_root);

/// The first convergent of x's continued fraction that lies within `error` of it.
std::string nearby_fraction(const Real& x, double error);

/// The method in fractions and square roots of one integer, if such numbers fit its digits and its order conditions
/// then hold in exact arithmetic.
std::optional<Method> exact_form(const Method& method, Analysis& analysis);

}  // namespace stagecraft
