#pragma once

#include "server/requests/request_json.h"

namespace stagecraft {

/// Checks the options "order", "stages", "degree", "c1" and "digits", and gives them with their defaults.
Json check_interpolation(const Method& method, const Json& options);

/// A design result with the method and its new interpolant. If the order is out of reach it has no candidate, and
/// holds the best that was reached under "reached".
Json run_interpolate(const Method& method, const Json& options, const StopCheck& stop = {});

}  // namespace stagecraft
