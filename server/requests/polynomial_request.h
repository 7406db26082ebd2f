#pragma once

#include "server/requests/request_json.h"

namespace stagecraft {

/// Replaces a request's key "polynomial" by the constraints that give a tableau this R(z). The polynomial also supplies
/// the stages and the order, and the objective is internal_amplification, unless the request has its own.
Json with_polynomial_spelled_out(Json request, const MethodFinder& find);

}  // namespace stagecraft
