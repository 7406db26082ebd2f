#pragma once

#include "optimizer/ode/prepared_method.h"
#include "optimizer/ode/work.h"

namespace stagecraft {

/// What each kind of work costs in a solver that was generated for one problem, in multiplications.
class OperationCounts {
 public:
  explicit OperationCounts(OdeProblem& problem);

  /// In calls of f. Where f is cheap, the sums of the stages and the choice of the step cost more than it does.
  double total(const Work& work, int64_t attempts, const PreparedMethod& method) const;

 private:
  int size_;
  double evaluation_, jacobian_, factorization_ = HUGE_VAL, solve_ = HUGE_VAL;
};

}  // namespace stagecraft
