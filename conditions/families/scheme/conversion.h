#pragma once

#include "conditions/method/method.h"

namespace stagecraft {

/// The same step as a scheme, with a parameter for each entry other than 0 and 1. Empty if the language cannot hold it.
std::optional<Coefficients> as_scheme(const Coefficients& method);

}  // namespace stagecraft
