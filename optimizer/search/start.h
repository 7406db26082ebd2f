#pragma once

#include "optimizer/search/flat.h"
#include "optimizer/search/recipes.h"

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
  std::map<std::string, int> recipes = {};  // of those hits
  bool is_flat = false;                     // other points nearby have the same objective
  std::optional<double> confirmed = {};     // the objective in high precision, or infinity if that refutes the point
};

/// Null if the starts of this request have nothing to learn from each other.
std::unique_ptr<PlacementLog> placement_log_for(const Request& request, const Problem& problem);

/// Takes starts of one problem from a random point to a solution. One object serves one thread.
class StartRunner {
 public:
  /// `log` may be null.
  StartRunner(const Request& request, const Problem& problem, PlacementLog* log);

  /// The outcome depends on nothing but the request, the number of the start and the goal.
  Outcome run(int start, const Goal& goal, const StopCheck& stop);

 private:
  struct Result;
  std::shared_ptr<const PlacementOdds> odds_for(int start, const Goal& goal, const StopCheck& stop);
  void record(const Attempt& attempt);
  Result give_up(Attempt& attempt);
  Result single(Attempt attempt, bool is_brief);
  Result tournament(const Attempt& attempt, int effort);
  Result finish(Attempt& attempt, bool is_brief);
  Point fingerprint(const Point& x);

  StartSolvers solvers_;
  PlacementLog* log_;
  int layouts_;
  Evaluator<double> coefficients_;
  FlatnessTest flatness_;
};

}  // namespace stagecraft
