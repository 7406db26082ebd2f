#pragma once

#include "conditions/core/error.h"
#include "server/formats/json.h"

namespace stagecraft {

/// A test problem's solution, accurate enough to draw. The problem is an object or a built-in name.
Json sketch_solution(const Json& problem, const StopCheck& stop);

}  // namespace stagecraft
