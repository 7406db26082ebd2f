#pragma once

#include "optimizer/search/start.h"

namespace stagecraft {

/// Everything a search has learned, from starts taken in order. It is all that a checkpoint needs.
struct SearchState {
  int starts = 0, converged = 0, distinct = 0;
  double seconds = 0;
  std::vector<Outcome> pool = {};    // distinct solutions, best first, and never more than a fixed number
  double best_residual = kInfinity;  // among the starts that did not converge
  std::string obstacle = {};
  Point ideal = {}, nadir = {};  // the corners of a trade-off's front, once known

  std::vector<Outcome> anchors = {};  // the pool at that time, from which later starts set out

  void add(Outcome outcome, const Request& request);
};

bool same_method(const Point& fingerprint, const Point& other, double tolerance);

/// Positions in the pool in the order in which they deserve to be shown: best first, or for a trade-off the ends of
/// the front and then whatever fills its widest gap.
std::vector<int> by_merit(const std::vector<Outcome>& pool, const Request& request);

}  // namespace stagecraft
