#pragma once

#include "conditions/method/model.h"
#include "optimizer/problem/request.h"

namespace stagecraft {

constexpr double kLeastEmbeddedMargin = 1e-8;

/// The embedded formula must miss the next order by this share of what doing nothing would miss it by.
void keep_pair_apart(Model& model, double margin);

/// The margin for a request that names none. It gives way to the request's own floor on `embedded_error_norm`, and to
/// the methods that the search starts from: published pairs of order 8 and 9 lie below the usual one.
double default_embedded_margin(const Request& request);

}  // namespace stagecraft
