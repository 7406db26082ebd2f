#pragma once

#include "optimizer/numerics/least_squares.h"
#include "optimizer/numerics/normal_equations.h"
#include "optimizer/problem/problem.h"

namespace stagecraft {

/// What one start optimizes: one objective, while the others stay within limits.
struct Goal {
  static constexpr double kSmall = 0.2;

  int objective = 0;
  bool confined = false;  // coefficients may not move further out of [0, kSmall]
  Point limits = {};      // one for each objective, or none

  Point from = {};  // where to start, if not at random

  /// Options under which LeastSquares reaches the feasible set of `Problem::with_objectives`.
  LeastSquares::Options feasibility(double damping) const {
    return {
        .extra_weight = limits.empty() ? 0.0 : 1.0, .targets = limits, .targets_are_limits = true, .damping = damping};
  }
};

/// The NLopt algorithms that a request may name.
const std::vector<std::string>& algorithm_names();

/// Improves a feasible point with NLopt.
///
/// SLSQP needs independent equalities, and order conditions are redundant on their solution set. So each round picks
/// independent rows at the current point, lets NLopt work inside a trust box, and returns to the full system by least
/// squares. A round counts only if the point it ends at is feasible and better.
class LocalOptimizer {
 public:
  LocalOptimizer(const Problem& problem, std::string algorithm);

  void improve(Point& x, const Goal& goal, const StopCheck& stop);
  /// The objectives at x.
  Point objectives(const Point& x);

 private:
  void evaluate(const double* x, bool with_jacobian);
  /// Chooses the rows of the next round. False if they leave no freedom.
  bool select_rows(const Point& x);
  /// `normals` are orthonormal rows across the solution set.
  void select_inequalities(const Point& normals);
  /// The points worth projecting: NLopt's best, and its last.
  std::vector<Point> run_nlopt(const Point& x, double radius);
  double scaled_objective(const double* x, double* gradient);
  void equality_rows(const double* x, double* values, double* gradients);
  void constraint_rows(bool equalities, const double* x, double* values, double* gradients);

  const Problem& problem_;
  const ResidualSystem& system_;
  std::string algorithm_;
  Evaluator<double> evaluator_;
  LeastSquares projection_;
  Point at_, values_, jacobian_, last_;
  bool has_jacobian_ = false;

  // The current round.
  const Goal* goal_ = nullptr;
  const StopCheck* stop_ = nullptr;
  void* running_ = nullptr;
  std::vector<int> equalities_, inequalities_;
  RowBasis basis_;  // of the equalities
  double scale_ = 1;
};

}  // namespace stagecraft
