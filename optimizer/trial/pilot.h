#pragma once

#include "optimizer/ode/reference.h"
#include "optimizer/ode/step_control.h"

namespace stagecraft {

/// The root mean square of v, relative to 1 + the larger of |y| and |other|.
double scaled_norm(const std::vector<double>& v, const std::vector<double>& y, const std::vector<double>& other);

/// Steers one run across a problem's span, whoever takes the steps, and keeps the points at which its error is taken.
class Pilot {
 public:
  Pilot(const OdeProblem& problem, StepControl control)
      : control_(control), start_(problem.start), end_(problem.end), t_(start_) {}

  double time() const { return t_; }
  int64_t steps_taken() const { return taken_; }
  bool is_over() const { return t_ >= end_; }

  /// The step to try, or 0 if it has become too small.
  double next_step();
  /// Moves on if that step's error is at most 1. An infinite error stands for a step without a result.
  bool accepts(double error);

  double equal_step(int64_t steps) const { return (end_ - start_) / static_cast<double>(steps); }
  void accept_equal_step(int64_t steps);

  /// Checkpoints are ends of steps, because stopping at given times would change the steps.
  bool is_at_checkpoint() const { return is_at_checkpoint_; }
  void keep(std::vector<double> y) { checkpoints_.emplace_back(t_, std::move(y)); }
  /// The root mean square over the points that were kept.
  double error(Trajectory& truth) const;

 private:
  void move_to(double t);

  StepControl control_;
  double start_, end_, t_, h_ = 0, part_ = 0;
  int64_t taken_ = 0;
  bool is_at_checkpoint_ = false;
  std::vector<std::pair<double, std::vector<double>>> checkpoints_;
};

}  // namespace stagecraft
