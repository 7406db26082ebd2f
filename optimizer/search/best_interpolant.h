#pragma once

#include "optimizer/verify/candidate.h"

namespace stagecraft {

struct InterpolantRequest {
  int order;
  std::optional<int> most_stages = {}, degree = {};
  bool needs_c1 = false;
  int digits = 40;
};

struct BestInterpolant {
  std::optional<Candidate> candidate;  // empty if not even order 1 is in reach
  int order = 0;                       // that of the request, or the highest in reach
  int tries = 0;                       // of nodes
};

/// The method as it was given, with the interpolant of the fewest stages found, and among those of the least error.
BestInterpolant best_interpolant(const Method& method, const InterpolantRequest& request, const StopCheck& stop);

}  // namespace stagecraft
