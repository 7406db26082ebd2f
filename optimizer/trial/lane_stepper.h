#pragma once

#include "conditions/method/family.h"
#include "optimizer/ode/solver_rules.h"
#include "optimizer/ode/work.h"
#include "optimizer/trial/lanes.h"

namespace stagecraft {

/// A step of its own method in each lane. The lanes share the problem, the family and the number of stages.
class LaneStepper {
 public:
  LaneStepper(int equations, int stages);
  LaneStepper(const LaneStepper&) = delete;  // an evaluator points at its tape
  virtual ~LaneStepper() = default;

  virtual void load(int lane, const Coefficients& method) = 0;
  virtual void place(int lane, const std::vector<double>& y);

  virtual void step(const Lanes& t, const Lanes& h) = 0;
  /// The `scaled_norm` of each lane's estimate, or infinity where the step has blown up.
  Lanes estimates(const std::vector<double>& scale) const;
  /// The solution at this share of the step, before that is accepted. The interpolant must need no stage of its own.
  std::vector<double> interpolated(int lane, double theta) const;
  virtual void accept(int lane);

  /// What came before a step.
  enum class After { kStart, kAcceptance, kRejection };
  /// Adds what a solver would spend on a step of this lane's method, whatever the lanes compute.
  virtual void charge(int lane, After after, const SolverRules& solver, Work& work) const = 0;

  double result(int lane, int k) const { return next_[k][lane]; }
  std::vector<double> state(int lane) const;

 protected:
  using Row = std::vector<Lanes>;
  using Numbers = std::vector<double>;

  /// Entry k of the weighted sum of the first `count` stages.
  Lanes combination(const Row& weights, int count, int k) const {
    Lanes sum = Lanes::Zero();
    for (int j = 0; j < count; ++j) sum += weights[j] * stages_[j][k];
    return sum;
  }
  /// By stage and power of θ. Empty if the method has no interpolant.
  static std::vector<Numbers> dense_weights_of(const Coefficients& method);

  int n_, s_;
  Row b_, error_weights_, c_, y_, next_;
  std::vector<Row> a_, stages_;
  /// What a weighted sum of the stages is multiplied by, to give a change of y.
  Lanes unit_ = Lanes::Ones();
  std::array<std::vector<Numbers>, Lanes::SizeAtCompileTime> dense_weights_;
};

}  // namespace stagecraft
