#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

/// The narrowest shape that a design request can state and that still holds this method: its size, orders, structure,
/// options, low-storage form and interpolant. Throws an InputError if there is none.
Shape shape_of(Analysis& analysis);

}  // namespace stagecraft
