#pragma once

#include "optimizer/ode/reference.h"
#include "optimizer/ode/step_control.h"

namespace stagecraft {

/// A method with what a solver must know of it.
struct PreparedMethod {
  explicit PreparedMethod(const Method& method);
  /// Why it cannot run on this problem, or nothing.
  std::string objection(OdeProblem& problem) const;

  std::string name;
  Coefficients coefficients;
  int order = 0;
  int estimate_order = 0;  // 0 if it has no estimate, and so takes equal steps
  bool is_implicit = false;
  bool is_dirk = false;  // it iterates stage by stage
};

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
  Solver solver = Solver::kGeneric;
};

/// A step that ends beyond this has no result.
constexpr double kBlownUp = 1e100;

/// Whether f(y₀) is kept from a rejected step, or from the last stage of the step before.
inline bool reuses_stages(Solver solver) { return solver != Solver::kArkode; }
/// ARKODE evaluates f(y₁) for its interpolant, unless the last stage can stand for it.
int calls_after_step(const Coefficients& c, Solver solver);

/// A problem with its solution, ready for many runs. It serves one thread at a time.
class ProblemWithReference {
 public:
  /// Null if the problem has no reference solution.
  static std::unique_ptr<ProblemWithReference> of(const ProblemText& text, const StopCheck& stop);
  ~ProblemWithReference();

  OdeProblem& problem() { return problem_; }
  Trajectory& truth() { return *truth_; }

  /// Runs as a production solver would. The error is a root mean square over ten times.
  WorkPrecisionPoint run(const PreparedMethod& contender, const SolverSettings& settings);

 private:
  class CountingSystem;
  class Run;
  explicit ProblemWithReference(const ProblemText& text);

  OdeProblem problem_;
  std::unique_ptr<CountingSystem> system_;
  std::unique_ptr<Trajectory> truth_;
};

}  // namespace stagecraft
