#pragma once

#include "optimizer/trial/work_precision.h"

namespace stagecraft {

/// What all contenders did on one problem.
struct Comparison {
  ErrorRange range;                        // at which they are compared
  std::vector<WorkPrecisionCurve> curves;  // by contender

  bool has_finished(size_t contender) const;
};

/// Of one run, in calls of f times equations: a few seconds.
constexpr double kMostWork = 2e7;

/// The part of the range where the posed's reference can be trusted. Empty if there is none.
std::optional<ErrorRange> trusted_range(ProblemWithReference& posed, ErrorRange range);

/// Two contenders run until they span the range, which shrinks to what both reach. Among more, those that need many
/// times the work of the best are stopped. Empty if the reference is not accurate enough.
std::optional<Comparison> compare_on(const std::vector<PreparedMethod>& contenders, ProblemWithReference& posed,
                                     ErrorRange range, const SolverRules& solver, const StopCheck& stop);

struct WorkRatio {
  double value, low, high;  // with a 95% interval
};

/// The geometric mean over the comparisons of one contender's work over another's. Both must have finished each. The
/// interval comes from resampling the comparisons, and the runs within them.
WorkRatio work_ratio(const std::vector<const Comparison*>& comparisons, size_t contender, size_t rival);

}  // namespace stagecraft
