#pragma once

#include "optimizer/trial/work_precision.h"

namespace stagecraft {

struct RaceEntry {
  std::shared_ptr<const PreparedMethod> method;
  /// A method that the user has named runs to the limit on work. The others are stopped once they are far behind.
  bool is_named = true;
  /// Otherwise it runs by our own rules, and only shows whether another solver would pay.
  bool fits_solver = true;
};

struct RaceOptions {
  ErrorRange range;
  const SolverRules* solver = &generic_solver();
  int threads = 1;
  StopCheck stop = {};
  /// A method that needs this many times the work of the best is stopped.
  double far_behind = 20;
};

/// What all methods did on one problem.
struct Comparison {
  ErrorRange range;                         // at which they are compared
  std::vector<WorkPrecisionCurve> curves;   // by method
  std::vector<std::string> obstacles = {};  // why each did not reach the range, if it did not

  bool has_finished(size_t method) const { return curves[method].least_error() <= range.low; }
  double log_work(size_t method) const { return curves[method].log_work(range); }
};

/// Of one run, in calls of f times equations: a few seconds.
constexpr double kMostWork = 2e7;

/// Measures each method on each problem. A method's runs do not depend on who else takes part, so a ranking agrees
/// with its two-way races. Between two methods, the range shrinks to what both reach.
class Race {
 public:
  Race(std::vector<RaceEntry> entries, RaceOptions options);
  ~Race();

  /// The problem must outlive the race, and `range` is the part of the race's range that its reference can judge.
  void run_on(ProblemWithReference& posed, ErrorRange range);
  /// One for each problem. A method that was stopped on some of them first gets more time, if it may still be near
  /// the best overall.
  std::vector<Comparison> conclude();

 private:
  class OnProblem;

  std::vector<RaceEntry> entries_;
  RaceOptions options_;
  std::vector<std::unique_ptr<OnProblem>> problems_;
};

/// A race of two methods on one problem.
Comparison compare_on(ProblemWithReference& posed, const PreparedMethod& method, const PreparedMethod& rival,
                      const RaceOptions& options);

struct WorkRatio {
  double value, low, high;  // with a 95% interval
};

/// The geometric mean over the problems of one method's work over another's. Both must have finished each. The interval
/// comes from resampling the problems, and the runs within them.
WorkRatio work_ratio(const std::vector<const Comparison*>& comparisons, size_t method, size_t rival);

}  // namespace stagecraft
