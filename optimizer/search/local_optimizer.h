#pragma once

#include "conditions/core/random.h"
#include "optimizer/numerics/descent.h"
#include "optimizer/search/nlopt_optimizer.h"

namespace stagecraft {

/// Takes a point to a local optimum. One object serves one thread.
class LocalOptimizer {
 public:
  LocalOptimizer(const Problem& problem, const std::string& algorithm);

  /// Whether the objective is a sum of squares, and the request leaves the algorithm to us.
  bool descends() const { return descends_; }
  /// Optimizes such an objective from any solution of the equalities: first with the structure that the point has, and
  /// then without. False if the inequalities were not met.
  bool descend(Point& x, bool is_brief, const StopCheck& stop);
  /// Optimizes any objective from a feasible point.
  void improve(Point& x, const Goal& goal, const StopCheck& stop);

  /// Meets the inequalities with the structure that the point has, or leaves the point alone.
  void enter(Point& x, const StopCheck& stop);

  /// Moves about this far along the solution set, in a random direction and with the point's structure.
  bool wander(Point& x, double distance, Random& random, const StopCheck& stop);

  Point objectives(const Point& x) { return nlopt_.objectives(x); }

  /// From order 8 on, the directions that leave a point's structure lead only to near misses.
  bool must_keep_structure() const;

 private:
  bool may_leave(const Structure& structure) const;

  const Problem& problem_;
  bool descends_;
  Descent descent_;
  NloptOptimizer nlopt_;
};

}  // namespace stagecraft
