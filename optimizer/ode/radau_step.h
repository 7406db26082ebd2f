#pragma once

#include "conditions/stepping/linear_solver.h"
#include "optimizer/ode/compiled_system.h"

namespace stagecraft {

/// The solution over one step, as the polynomial through its values at the nodes of a collocation method and at 0.
struct CollocationPolynomial {
  using State = std::vector<double>;

  double t = 0, h = 0;
  std::vector<State> values;  // at the start, and at each node. The last is the end
};

/// Steps of Radau IIA in doubles, for the reference solution. Newton's iteration keeps one Jacobian, and solves for
/// each pair of eigenvalues of A apart (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.8).
class RadauStep {
 public:
  using State = std::vector<double>;

  /// The number of stages must be odd.
  RadauStep(CompiledSystem<double>& system, int stages);

  int stages() const { return length(tableau_.c); }
  State value_at(const CollocationPolynomial& polynomial, double t) const {
    return interpolate(tableau_.c, polynomial, t);
  }
  const State& nodes() const { return tableau_.c; }
  static State interpolate(const State& nodes, const CollocationPolynomial& polynomial, double t);
  /// The same at a share of the step, which is free of the rounding of t.
  static State at_share(const State& nodes, const CollocationPolynomial& polynomial, double share);

  /// Takes a new Jacobian. `sizes` are those of the variables, or empty if they are not known.
  void linearize(double t, const State& y, const State& sizes);
  /// How much rounding in f can change each variable in a step of this size from that point. Throws StepFailure.
  State noise(double h);
  /// Iterates until each variable is known within `accuracy(values)`. It starts from `guess`, if that is given. Throws
  /// StepFailure.
  CollocationPolynomial step(double t, const State& y, double h, const CollocationPolynomial* guess,
                             const std::function<State(const State& end)>& accuracy);

 private:
  struct Tableau {
    State c;
    std::vector<State> a, to_blocks, from_blocks;        // A = from_blocks · (block diagonal) · to_blocks
    std::vector<std::pair<double, double>> eigenvalues;  // the real one, and then one of each pair
  };
  struct Factors {
    double h = 0;
    std::deque<LinearSolver<double>> blocks;
  };

  static const Tableau& tableau_with(int stages);
  const Factors& factors_for(double h);
  void solve_newton(const Factors& factors, std::vector<State>& residuals) const;

  CompiledSystem<double>& system_;
  const Tableau& tableau_;
  SparseMatrix<double> jacobian_;
  State sizes_, sizes_of_terms_;
  Factors factors_[2];  // a step and its halves take turns
  int older_ = 0;
};

}  // namespace stagecraft
