#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// Terms whose sum of squares rises and falls with `value`, as for a norm or a weighted sum of squared norms. Empty if
/// it has no such form.
Vector squared_terms(const Expr& value);

}  // namespace stagecraft
