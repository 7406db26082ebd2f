#pragma once

#include "optimizer/verify/repair.h"

namespace stagecraft {

/// The method next to a given one that meets this request, to its digits.
std::optional<Repair> repair_within(const Request& request, const Method& method, const StopCheck& stop);

/// Searches the free parameters for the exact method with the smallest denominators that meets the request, and loses
/// at most the allowed share of each objective. Its `objectives` are the request's.
std::optional<Repair> small_fractions(const Request& request, const Method& method, const FractionOptions& options,
                                      const StopCheck& stop);

}  // namespace stagecraft
