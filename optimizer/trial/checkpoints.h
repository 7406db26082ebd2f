#pragma once

#include "optimizer/ode/reference.h"

namespace stagecraft {

/// The points of a run at which its error is taken, and that error.
class Checkpoints {
 public:
  using State = std::vector<double>;

  Checkpoints(const OdeProblem& problem, const Reference& reference)
      : reference_(&reference), start_(problem.start), end_(problem.end) {}

  /// Without output times, they are the first ends of steps in each tenth of the span, because stopping at given times
  /// would change the steps. The end of the run is added apart.
  bool is_due(double t) const { return part_at(t) > part_ && t != end_; }
  void add(double t, const State& y);
  /// The run's last state, which an event may have given another time than the reference's.
  void add_last(const State& y) { add(end_, y); }

  bool empty() const { return count_ == 0; }
  /// The root mean square over the points and the variables, relative to |y| + scale.
  double error() const { return std::sqrt(squares_ / count_); }

 private:
  double part_at(double t) const { return std::floor((t - start_) / (reference_->end() - start_) * kCheckpoints); }

  const Reference* reference_;
  double start_, end_, part_ = 0, squares_ = 0;
  int count_ = 0;
};

}  // namespace stagecraft
