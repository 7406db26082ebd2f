#pragma once

#include "conditions/core/random.h"
#include "optimizer/trial/problem_with_reference.h"

namespace stagecraft {

/// The errors at which work is compared.
struct ErrorRange {
  double low, high;
};

/// How the runs of a curve are spaced.
struct SweepSettings {
  ErrorRange range;
  double runs_per_decade;
  double most_work;  // of one run
  const SolverRules* solver = &generic_solver();
  double shift = 0;  // of all runs, as a share of their spacing
};

/// A method's work against its error, on one problem.
class WorkPrecisionCurve {
 public:
  explicit WorkPrecisionCurve(std::vector<WorkPrecisionPoint> points) : points_(std::move(points)) {}

  static WorkPrecisionCurve measure(const PreparedMethod& contender, ProblemWithReference& posed,
                                    const SweepSettings& sweep_settings, const StopCheck& stop);

  const std::vector<WorkPrecisionPoint>& points() const { return points_; }
  /// Infinite if there are too few points for a line.
  double least_error() const;
  /// The mean of the logarithm of the work over the range, from a straight line in logarithms.
  double log_work(ErrorRange range) const;
  /// The same line, with its residuals drawn anew.
  WorkPrecisionCurve resampled(Random& random) const;

 private:
  struct Line;
  Line line() const;

  std::vector<WorkPrecisionPoint> points_;
};

/// Tightens the tolerance, or shortens the step, until the errors span the range or a run needs too much work.
class ToleranceSweep {
 public:
  /// No error counts as smaller than the reference's `accuracy`.
  ToleranceSweep(const PreparedMethod& contender, const SweepSettings& sweep_settings, double accuracy);

  /// Empty once the curve is complete.
  std::optional<SolverSettings> next_run() const;
  void record(const WorkPrecisionPoint& point);
  WorkPrecisionCurve curve() const { return WorkPrecisionCurve(points_); }

 private:
  SweepSettings sweep_settings_;
  int order_;
  bool is_adaptive_, is_over_ = false;
  double accuracy_, factor_, tolerance_, steps_;
  std::vector<WorkPrecisionPoint> points_;
};

}  // namespace stagecraft
