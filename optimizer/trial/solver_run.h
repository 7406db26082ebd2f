#pragma once

#include "optimizer/trial/reference.h"

namespace stagecraft {

/// A method with what a solver must know of it.
struct Contender {
  explicit Contender(const Method& method);
  /// Why it cannot run on this problem, or nothing.
  std::string objection(TestProblem& problem) const;

  std::string name;
  Coefficients coefficients;
  int order = 0;
  int estimate_order = 0;  // 0 if it has no estimate, and so takes equal steps
  bool is_implicit = false;
};

/// One point of a work–precision diagram.
struct Effort {
  double work;                // in calls of f
  double error;               // infinite if the run failed
  bool is_exhausted = false;  // it failed for lack of work
};

/// Runs as a production solver would: with `steps` equal steps, or with adaptive ones if that is 0. The tolerance is
/// both absolute and relative, and also stops Newton's iteration. The error is a root mean square over ten times.
Effort run_as_solver(const Contender& contender, TestProblem& problem, Trajectory& truth, double tolerance,
                     int64_t steps, double most_work);

}  // namespace stagecraft
