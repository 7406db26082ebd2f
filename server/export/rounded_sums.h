#pragma once

#include "conditions/method/method.h"

namespace stagecraft {

/// A tableau in `digits` digits whose sums hold exactly, as solvers check: weights sum to 1, rows to their nodes,
/// and an interpolant's rows to their weights. Equal rows and an equal diagonal stay equal.
Method rounded_with_sums(const Method& method, int digits);

/// The values, each within one unit of the last place that the largest has in `digits` digits, with this sum.
Vector rounded_to_sum(const Vector& values, const Real& total, int digits);

}  // namespace stagecraft
