#pragma once

#include "optimizer/ode/reference.h"

namespace stagecraft {

/// The points of a run at which its error is taken. They are the first ends of steps in each tenth of the span, because
/// stopping at given times would change the steps.
class Checkpoints {
 public:
  explicit Checkpoints(const OdeProblem& problem) : start_(problem.start), end_(problem.end) {}

  /// Whether a step that ends at this time is one.
  bool is_due(double t) const { return part_at(t) > part_ || t == end_; }
  void keep(double t, std::vector<double> y);
  /// The root mean square over the points that were kept.
  double error(Trajectory& truth) const;

 private:
  double part_at(double t) const { return std::floor((t - start_) / (end_ - start_) * kCheckpoints); }

  double start_, end_, part_ = 0;
  std::vector<std::pair<double, std::vector<double>>> points_;
};

}  // namespace stagecraft
