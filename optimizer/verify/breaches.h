#pragma once

#include "conditions/method/analysis.h"
#include "optimizer/problem/request.h"

namespace stagecraft {

/// By how much a method misses one constraint of a request that declares no unknowns. Empty if it meets it, and NaN if
/// a metric in it has no value.
std::optional<double> breach_of(const std::string& constraint, const Request& request, Analysis& analysis);

/// A phrase for each requirement and constraint that the method misses.
std::vector<std::string> breaches(const Request& request, Analysis& analysis);

}  // namespace stagecraft
