#pragma once

#include "conditions/method/method.h"
#include "server/formats/json.h"

namespace stagecraft {

/// The method, its metrics, warnings, and what was diagnosed. The options are "metrics" and "tolerance".
Json run_analyze(const Method& method, const Json& options);

/// {"adjoint": true}, {"compose_with_adjoint": true}, {"family": name} and {"storage": form}, applied in that order.
Method transform(const Method& method, const Json& options);

/// The conditions that a design request generates, with each one's text and LaTeX. "stages" may be left out.
Json list_conditions(Json request);

/// Every family with its blocks, structures, options, metrics, plots and formats.
Json describe_families();

}  // namespace stagecraft
