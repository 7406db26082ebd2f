#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// M⁻¹v, with exact derivatives. Where M is singular the entries are not finite.
Vector solve(const Matrix& m, const Vector& v);

}  // namespace stagecraft
