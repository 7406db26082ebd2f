#pragma once

#include "optimizer/ode/linearization.h"
#include "optimizer/trial/lane_stepper.h"

namespace stagecraft {

/// Rosenbrock methods with one value on the diagonal, in the form without products with the Jacobian (Hairer and
/// Wanner, Solving Ordinary Differential Equations II, IV.7). The stages are the increments u = Γk.
class RosenbrockLanes final : public LaneStepper {
 public:
  static bool takes(const Coefficients& method, const OdeProblem& problem);

  RosenbrockLanes(const Linearization& linearization, int stages);

  void load(int lane, const Coefficients& method) override;
  void step(const Lanes& t, const Lanes& h) override;
  void charge(int lane, After after, const SolverRules& solver, Work& work) const override;

 private:
  void linearize(const Lanes& t);
  /// Of shift·I − J. Each pivot is stored as its inverse.
  void factor(const Lanes& shift);
  void solve(Row& x);

  const Linearization& linearization_;
  Evaluator<Lanes> f_, derivatives_of_f_;
  std::vector<Row> inverse_;  // of Γ
  Row gamma_sums_, derivatives_, factors_, pivoted_;
  std::array<int, Lanes::SizeAtCompileTime> evaluations_{};
};

}  // namespace stagecraft
