#pragma once

#include "conditions/method/model.h"

namespace stagecraft {

/// An explicit method whose unknowns are the free coefficients of the request's storage form. With `repeats_last`, its
/// last stage is the result of the step.
Coefficients unknown_storage(Model& model, bool repeats_last);

}  // namespace stagecraft
