#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

/// Whether residuals of conditions beyond the classical ones vanish. `size(k)` is what entry k would be otherwise.
/// A fit to rounded input knows nothing of such conditions, and optimized methods come close to them without meeting
/// them, so this asks for more digits than other questions do. Throws Undecided.
bool all_vanish(const Analysis& analysis, const std::vector<Noisy>& residuals, const std::function<Real(int)>& size);

}  // namespace stagecraft
