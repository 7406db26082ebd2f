#pragma once

#include "optimizer/ode/linearization.h"
#include "optimizer/ode/operation_counts.h"
#include "optimizer/ode/reference.h"

namespace stagecraft {

/// The errors at which work is compared.
struct ErrorRange {
  double low, high;

  double middle() const { return std::sqrt(low * high); }
};

struct SolverSettings {
  double tolerance;  // relative to |y| + scale. It also stops Newton's iteration
  int64_t steps;     // equal ones, or 0 for adaptive steps
  double most_work;
  const SolverRules* solver = &generic_solver();
  bool uses_outputs = true;
};

/// One point of a work–precision diagram.
struct WorkPrecisionPoint {
  double work;   // in calls of f
  double error;  // infinite unless the run finished
  RunStatus status = RunStatus::kFinished;
  std::string failure = {};
  double tolerance = 0;
  int64_t steps = 0;
};

/// A problem with its solution, ready for many runs. It serves one thread at a time, and a copy serves another.
class ProblemWithReference {
 public:
  ProblemWithReference(ProblemText text, const StopCheck& stop);
  ProblemWithReference(const ProblemWithReference& other);

  const ProblemText& text() const { return text_; }
  OdeProblem& problem() { return problem_; }
  const Reference& reference() const { return *reference_; }
  const Linearization& linearization();

  /// Runs as a production solver would. The error is a root mean square over the output times, or over ten others.
  WorkPrecisionPoint run(const PreparedMethod& method, const SolverSettings& settings, const StopCheck& stop = {});

  /// In calls of f, at this solver's prices.
  double price_of(const Work& work, int64_t attempts, const PreparedMethod& method, const SolverRules& solver);

 private:
  ProblemText text_;
  OdeProblem problem_;
  CompiledSystem<double> system_;
  std::shared_ptr<const Reference> reference_;
  std::optional<OperationCounts> counts_;  // once a run has needed them
  std::optional<Linearization> linearization_;
};

/// As much of a problem, and of a range of errors, as its reference can judge.
struct JudgedProblem {
  std::unique_ptr<ProblemWithReference> posed;  // null if that is nothing
  ErrorRange range;
  /// Why it is nothing, or why the span was cut, as a clause such as "it blows up near t = 1".
  std::string reason;
};

JudgedProblem judged_part(const ProblemText& text, ErrorRange range, const StopCheck& stop);

}  // namespace stagecraft
