#pragma once

#include "server/formats/json.h"

namespace stagecraft {

/// A request for a scheme that gives a `structure` and `stages`, with the step of that shape in their place.
Json with_step_written(Json request);

}  // namespace stagecraft
