#pragma once

#include <optional>

#include "conditions/core/error.h"
#include "conditions/core/roots.h"

namespace stagecraft {

/// The polynomial of this degree and order with the longest stable step for the segments from 0 to each tip, at the
/// working precision. The step is optimal to about seven digits. Empty if it was stopped, or could not be confirmed.
std::optional<Polynomial<Real>> longest_step_polynomial(const std::vector<Complex>& tips, int degree, int order,
                                                        const StopCheck& stop);

/// The series of e^z.
Polynomial<Real> taylor_polynomial(int order);

}  // namespace stagecraft
