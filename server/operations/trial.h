#pragma once

#include "server/requests/request_json.h"

namespace stagecraft {

/// Checks a trial request, and returns it with its methods and its problem written out, so that it needs nothing else.
Json resolve_trial(const Json& request, const MethodFinder& find);

/// Runs a request that `resolve_trial` returned.
Json run_trials(const Json& request, const StopCheck& stop);

/// C or Fortran for f and its Jacobian, from a problem as JSON or from Fortran-style text.
std::string write_jacobian(const std::string& input, const std::string& language);

}  // namespace stagecraft
