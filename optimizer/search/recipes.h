#pragma once

#include <string_view>

#include "conditions/core/random.h"
#include "optimizer/search/goal.h"
#include "optimizer/search/guide_runner.h"
#include "optimizer/search/local_optimizer.h"

namespace stagecraft {

/// The solvers of one problem. One object serves one thread.
struct StartSolvers {
  StartSolvers(const Request& request, const Problem& problem);

  const Request& request;
  const Problem& problem;
  LeastSquares equalities, feasibility, within_limits, squares;
  GuideRunner guides;
  LocalOptimizer optimizer;
  std::vector<Point> given;  // the methods to start from
};

/// What one start works with.
struct Attempt {
  StartSolvers& solvers;
  const Goal& goal;
  Random& random;
  const StopCheck& stop;
  int turn;                             // among the starts of its problem
  const PlacementOdds* odds = nullptr;  // that earlier starts have taught, if any

  Point x = {};
  /// How freely least squares may move x to meet the remaining constraints.
  double damping = 1;
  std::optional<PlacementTrial> trial = {};
};

/// A way from nothing to a point that is on the solution set, or near it. No one recipe suits every request.
struct Recipe {
  std::string_view name;
  /// Its weight in the draw, or 0 where it does not apply.
  double (*share)(const StartSolvers&, const Goal&);
  /// False if it has failed, and the point is not worth more work.
  bool (*run)(Attempt&);
  bool places_nodes = false;  // it leaves a trial
};

const Recipe& draw_recipe(const Attempt& attempt);

/// Meets all constraints, from where a recipe has left the point.
LeastSquares::Summary reach(Attempt& attempt);

}  // namespace stagecraft
