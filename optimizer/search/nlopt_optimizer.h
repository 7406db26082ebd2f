#pragma once

#include "optimizer/problem/problem.h"
#include "optimizer/search/goal.h"

namespace stagecraft {

/// The NLopt algorithms that a request may name.
const std::vector<std::string>& algorithm_names();

/// Improves a feasible point with NLopt, in the free coordinates of the solution set.
///
/// Each round takes a chart at the current point, lets NLopt work inside a trust box, and returns to all constraints by
/// least squares. A round counts only if the point it ends at is feasible and better.
class NloptOptimizer {
 public:
  NloptOptimizer(const Problem& problem, std::string algorithm);

  void improve(Point& x, const Structure& structure, const Goal& goal, const StopCheck& stop);
  /// Meets the inequalities and keeps the structure, or leaves the point alone.
  void enter(Point& x, const Structure& structure, double damping, const StopCheck& stop);
  /// The objectives at x.
  Point objectives(const Point& x);

 private:
  class Round;

  const Problem& problem_;
  std::string algorithm_;
  Evaluator<double> evaluator_;
  LeastSquares projection_;
  std::optional<ResidualSystem> with_relations_;  // compiled when first needed
};

}  // namespace stagecraft
