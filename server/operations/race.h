#pragma once

#include "server/formats/request_json.h"

namespace stagecraft {

/// Checks a request with the keys "race", "problems" and "tolerance", and replaces the names in it by what they stand
/// for.
Json resolve_race(const Json& request, const MethodFinder& find);

/// Runs a resolved request: the work of the first of two methods over the second's, or else a ranking.
Json run_race(const Json& request, const StopCheck& stop = {});

}  // namespace stagecraft
