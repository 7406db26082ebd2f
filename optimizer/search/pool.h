#pragma once

#include "optimizer/search/start.h"

namespace stagecraft {

struct RecipeCount {
  int ran = 0, converged = 0;
};

/// Everything a search has learned, from starts taken in order. It is all that a checkpoint needs.
struct SearchState {
  int starts = 0, converged = 0, distinct = 0;
  double seconds = 0;
  std::vector<Outcome> pool = {};    // distinct solutions, best first, and never more than a fixed number
  double best_residual = kInfinity;  // among the starts that did not converge
  std::string obstacle = {};
  Point ideal = {}, nadir = {};  // the corners of a trade-off's front, once known

  std::vector<Outcome> anchors = {};  // the pool at that time, from which later starts set out

  std::map<std::string, RecipeCount> recipes = {};
  double refuted = kInfinity;  // the best objective that high precision did not confirm

  /// The objective that an outcome must get below to become the best. Such an outcome is confirmed before it is
  /// added, so near misses cannot crowd out true solutions, and more starts never give a worse best.
  double record(const Request& request) const;
  void add(Outcome outcome, const Request& request);
  /// How many starts of each recipe ended at the best solution, or on a trade-off's front.
  std::map<std::string, int> wins(const Request& request) const;
};

/// Whether two objectives are equal, as far as local optimization locates them.
bool agree(double objective, double other);
bool same_method(const Point& fingerprint, const Point& other, double tolerance);

/// Positions in the pool in the order in which they deserve to be shown: best first, or for a trade-off the ends of
/// the front and then whatever fills its widest gap.
std::vector<int> by_merit(const std::vector<Outcome>& pool, const Request& request);

}  // namespace stagecraft
