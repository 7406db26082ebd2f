#pragma once

#include <memory>

#include "conditions/core/error.h"
#include "optimizer/numerics/residual_system.h"

namespace stagecraft {

/// Levenberg–Marquardt with a second-order correction. Damping makes redundant rows and lost rank harmless.
/// Inequalities and bounds count while they are violated. One object serves one thread.
class LeastSquares {
 public:
  /// A residual this small is a solution, as far as doubles can tell.
  static constexpr double kSolved = 2e-12;

  struct Options {
    /// Extra row k counts as extra_weight·(value − targets[k]). No targets means zeros, and NaN leaves a row out.
    double extra_weight = 0;
    Point targets = {};
    bool targets_are_limits = false;  // only an excess counts, relative to the limit
    bool use_inequalities = true, use_bounds = true;
    double margin = 0;  // by which the inequalities must hold
    double damping = 1;
    int max_iterations = 1000;
    /// Give up when `patience` iterations shrink the sum of squares by less than `progress`.
    int patience = 20;
    double progress = 0.8;
    double tolerance = 1e-14;
  };

  struct Summary {
    double residual;  // the largest, without weights
    int worst;        // its row, or −1 for a bound
    int iterations;
    double rounding = kSolved;
    bool solved() const { return residual <= rounding; }
  };

  /// The same for large coefficients, whose products round more coarsely.
  static double rounding_at(const Point& x);

  LeastSquares(const std::vector<Variable>& variables, const ResidualSystem& system);
  LeastSquares(LeastSquares&&) noexcept;
  ~LeastSquares();

  Summary solve(Point& x, const Options& options, const StopCheck& stop = {});
  /// The extra rows join the constraints with a weight that falls step by step from `extra_weight`. The point then
  /// comes down to the solution set where those rows are small, and not wherever the set is nearest.
  void descend(Point& x, Options options, const StopCheck& stop);

 private:
  class Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace stagecraft
