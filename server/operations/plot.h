#pragma once

#include "conditions/method/method.h"
#include "server/formats/json.h"

namespace stagecraft {

/// One of the family's plots. The options are "kind", "parameters", "window", "resolution" and "spectrum".
Json run_plot(const Method& method, const Json& options);

}  // namespace stagecraft
