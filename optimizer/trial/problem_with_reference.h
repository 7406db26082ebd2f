#pragma once

#include "optimizer/ode/integrator.h"
#include "optimizer/ode/reference.h"

namespace stagecraft {

/// One point of a work–precision diagram.
struct WorkPrecisionPoint {
  double work;                // in calls of f
  double error;               // infinite if the run failed
  bool is_exhausted = false;  // it failed for lack of work
};

struct SolverSettings {
  double tolerance;  // both absolute and relative. It also stops Newton's iteration
  int64_t steps;     // equal ones, or 0 for adaptive steps
  double most_work;
  const SolverRules* solver = &generic_solver();
};

/// A problem with its solution, ready for many runs. It serves one thread at a time.
class ProblemWithReference {
 public:
  /// Null if the problem has no reference solution.
  static std::unique_ptr<ProblemWithReference> of(const ProblemText& text, const StopCheck& stop);

  OdeProblem& problem() { return problem_; }
  Trajectory& truth() { return *truth_; }

  /// Runs as a production solver would. The error is a root mean square over ten times.
  WorkPrecisionPoint run(const PreparedMethod& method, const SolverSettings& settings);

 private:
  explicit ProblemWithReference(const ProblemText& text) : problem_(text), system_(problem_) {}

  OdeProblem problem_;
  CompiledSystem<double> system_;
  std::unique_ptr<Trajectory> truth_;
};

}  // namespace stagecraft
