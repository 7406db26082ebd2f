#pragma once

#include "conditions/stepping/linear_solver.h"

namespace stagecraft {

/// The iteration of production solvers for M(Y − y₀) = hΣ aᵢⱼf(Yⱼ). It stops at the step's tolerance, and keeps its
/// Jacobian and its factors for as long as they serve. The constants are those of ARKODE (Reynolds et al., ACM Trans.
/// Math. Software 49, 2023).
template <class T>
class ModifiedNewton {
 public:
  using State = std::vector<T>;

  /// The stages that are solved together: M Yᵢ = baseᵢ + Σⱼ factorsᵢⱼ f(timesⱼ, Yⱼ).
  struct Equations {
    Part part;
    const std::vector<State>& bases;
    const std::vector<State>& factors;
    const State& times;
  };

  /// Each step's first call must come after this, with the y₀ that sets the scale.
  void begin_step(const System<T>& system, const State& y);
  /// `values` holds the predictions on entry. Throws StepFailure.
  void solve(System<T>& system, const Equations& equations, State* values, State* slopes);
  /// Applies the inverse of the last iteration matrix.
  void filter(State& v) const { solver_.solve(v); }

 private:
  void factor(System<T>& system, const Equations& equations, const State& at, bool renews_jacobian);
  bool iterate(System<T>& system, const Equations& equations, State* values, State* slopes);
  void deduce_slope(const System<T>& system, const Equations& equations, const State& value, State& slope) const;

  LinearSolver<T> solver_;
  SparseMatrix<T> jacobian_;
  State start_, scales_, update_, left_;
  std::vector<State> predictions_;
  T factored_{0};  // the last of the factors, when the matrix was made
  size_t factored_stages_ = 0;
  double rate_ = 1;
  int jacobian_age_ = -1, factors_age_ = 0;  // in steps
};

}  // namespace stagecraft
