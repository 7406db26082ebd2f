#pragma once

#include "conditions/core/random.h"
#include "optimizer/trial/problem_with_reference.h"

namespace stagecraft {

/// How the runs of a curve are spaced.
struct SweepSettings {
  ErrorRange range;
  double runs_per_decade;
  double most_work;  // of one run
  const SolverRules* solver = &generic_solver();
  double shift = 0;  // of all runs, as a share of their spacing
  bool uses_outputs = true;
};

/// A method's work against its error, on one problem.
class WorkPrecisionCurve {
 public:
  /// From the runs that finished, in the order of their tolerances or steps. Those far outside the range are left out.
  WorkPrecisionCurve(std::vector<WorkPrecisionPoint> runs, ErrorRange range);

  const std::vector<WorkPrecisionPoint>& points() const { return points_; }
  /// Infinite if there is no point.
  double least_error() const;
  /// The mean of the logarithm of the work over the range, which must not reach below the least error. Between the
  /// points it comes from a straight line in logarithms. That is never followed beyond them.
  double log_work(ErrorRange range) const;
  /// The same line, with its residuals drawn anew.
  WorkPrecisionCurve resampled(Random& random) const;
  /// The loosest run that had at most this error, as all tighter ones had. Null if there is none.
  const WorkPrecisionPoint* run_for(double error) const;

 private:
  struct Line;
  std::optional<Line> line() const;
  bool is_on_line(const WorkPrecisionPoint& point) const { return point.error >= least_on_line_; }

  std::vector<WorkPrecisionPoint> points_;
  double least_on_line_;
};

/// Tightens the tolerance, or shortens the step, until the errors span the range or a run needs too much work.
class ToleranceSweep {
 public:
  /// No error counts as smaller than the reference's `accuracy`.
  ToleranceSweep(const PreparedMethod& method, const SweepSettings& settings, double accuracy);

  /// Empty once the curve is complete, or a run has been exhausted or cancelled.
  std::optional<SolverSettings> next_run() const;
  void record(WorkPrecisionPoint point);
  /// Makes the runs that are left.
  void run(const PreparedMethod& method, ProblemWithReference& posed, const StopCheck& stop);
  /// Lets a sweep go on whose last run was exhausted by less work than this.
  void allow(double most_work);

  WorkPrecisionCurve curve() const { return {runs_, settings_.range}; }
  bool has_reached_range() const { return least_error_ <= settings_.range.low; }
  bool is_exhausted() const { return last_.status == RunStatus::kExhausted; }
  double most_work() const { return settings_.most_work; }
  /// Why it has not reached the range, as a clause such as "its error stays above 1e-5".
  std::string obstacle() const;

 private:
  void tighten(double error);

  SweepSettings settings_;
  int order_;
  bool is_adaptive_, is_complete_ = false, has_loosened_ = false;
  double accuracy_, factor_, tolerance_, steps_, least_error_ = kInfinity;
  int runs_in_range_ = 0, failures_in_a_row_ = 0;
  std::vector<WorkPrecisionPoint> runs_;
  WorkPrecisionPoint last_{0, kInfinity, RunStatus::kRunning};
};

WorkPrecisionCurve measure_curve(const PreparedMethod& method, ProblemWithReference& posed,
                                 const SweepSettings& settings, const StopCheck& stop);

}  // namespace stagecraft
