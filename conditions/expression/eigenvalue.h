#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// The least eigenvalue of (M + Mᵀ)/2, which is the least value of xᵀMx on the unit sphere.
Expr least_eigenvalue(const Matrix& m);

}  // namespace stagecraft
