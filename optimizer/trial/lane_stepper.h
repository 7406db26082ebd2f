#pragma once

#include "conditions/method/family.h"
#include "optimizer/ode/ode_problem.h"
#include "optimizer/trial/lanes.h"

namespace stagecraft {

/// A step of an explicit Runge–Kutta method in each lane. The lanes share the problem and the number of stages.
class LaneStepper {
 public:
  /// Lanes locate no switches, and take no limits where f is 0/0.
  static bool takes(const Coefficients& method, const OdeProblem& problem);

  LaneStepper(OdeProblem& problem, int stages);
  LaneStepper(const LaneStepper&) = delete;  // the evaluator points at the tape

  /// True if the method's last stage is the next step's first.
  bool load(int lane, const Coefficients& method);
  void place(int lane, const std::vector<double>& y);

  void step(const Lanes& t, const Lanes& h);
  /// The `scaled_norm` of each lane's estimate, or infinity where the step has blown up.
  Lanes estimates(const Lanes& h, const std::vector<double>& scale) const;
  void accept(int lane);

  double result(int lane, int k) const { return next_[k][lane]; }
  std::vector<double> state(int lane) const;

 private:
  using Row = std::vector<Lanes>;

  Lanes combination(const Row& weights, int count, int k) const;

  Tape tape_;
  Evaluator<Lanes> f_;
  int n_, s_;
  Row b_, error_weights_, c_, y_, next_;
  std::vector<Row> a_, slopes_;
  bool are_all_fsal_ = true, knows_first_ = false;
};

}  // namespace stagecraft
