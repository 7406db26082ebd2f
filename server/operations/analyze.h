#pragma once

#include "conditions/method/method.h"
#include "server/formats/json.h"

namespace stagecraft {

/// The method, its metrics, warnings, and what was diagnosed. The options are "metrics" and "tolerance".
Json run_analyze(const Method& method, const Json& options);

/// {"adjoint": true}, {"compose_with_adjoint": true}, {"family": name} and {"storage": form}, applied in that order.
Method transform(const Method& method, const Json& options);

}  // namespace stagecraft
