#pragma once

#include "server/formats/json.h"

namespace stagecraft {

/// The order conditions of a scheme or of a request for one, in the names of its parameters and unknowns.
Json list_scheme_conditions(Json request);

}  // namespace stagecraft
