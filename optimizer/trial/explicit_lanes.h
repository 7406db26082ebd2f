#pragma once

#include "optimizer/ode/ode_problem.h"
#include "optimizer/trial/lane_stepper.h"

namespace stagecraft {

/// Explicit Runge–Kutta methods. The stages are the slopes.
class ExplicitLanes final : public LaneStepper {
 public:
  static bool takes(const Coefficients& method, const OdeProblem& problem);

  ExplicitLanes(OdeProblem& problem, int stages);

  void load(int lane, const Coefficients& method) override;
  void place(int lane, const std::vector<double>& y) override;
  void step(const Lanes& t, const Lanes& h) override;
  void accept(int lane) override;
  void charge(int lane, After after, const SolverRules& solver, Work& work) const override;

 private:
  Tape tape_;
  Evaluator<Lanes> f_;
  std::array<bool, Lanes::SizeAtCompileTime> is_fsal_{};
  bool are_all_fsal_ = true, knows_first_ = false;
};

}  // namespace stagecraft
