#pragma once

#include "optimizer/search/guide_runner.h"
#include "optimizer/search/local_optimizer.h"

namespace stagecraft {

/// Where one start ended.
struct Outcome {
  int start = 0, layout = 0;
  bool converged = false;
  Point x = {};
  Point objectives = {};  // each to be minimized; a_ss if the request has none
  Point fingerprint = {};
  double residual = kInfinity;
  std::string obstacle = {};  // the constraint with the largest residual, if it did not converge
  int hits = 1;
};

/// Takes starts of one problem from a random point to a solution. One object serves one thread.
class StartRunner {
 public:
  StartRunner(const Request& request, const Problem& problem);

  /// The outcome depends on nothing but the request, the number of the start and the goal.
  Outcome run(int start, const Goal& goal, const StopCheck& stop);

 private:
  Point random_point(Random& random, double width) const;
  LeastSquares::Summary from_nothing(Point& x, Random& random, const Goal& goal, const StopCheck& stop);
  LeastSquares::Summary from_small(Point& x, Random& random, Goal goal, const StopCheck& stop);
  LeastSquares::Summary from_given(Point& x, int turn, Random& random, const Goal& goal, const StopCheck& stop);
  LeastSquares::Summary reach(Point& x, double damping, const Goal& goal, const StopCheck& stop);
  void descend_on_squares(Point& x, double damping, Random& random, const StopCheck& stop);
  Point fingerprint(const Point& x);

  const Request& request_;
  const Problem& problem_;
  LeastSquares equalities_, feasibility_, within_limits_, squares_;
  GuideRunner guides_;
  LocalOptimizer optimizer_;
  Evaluator<double> coefficients_;
};

}  // namespace stagecraft
