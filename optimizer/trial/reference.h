#pragma once

#include "conditions/core/error.h"
#include "optimizer/trial/test_problem.h"

namespace stagecraft {

struct Reference {
  std::vector<Real> y;  // at the end of the span
  double accuracy;      // the difference from a run with a looser tolerance; 0 for an exact solution
};

/// The exact solution, or a run of Radau IIA collocation at the working precision. Empty if the problem has a delay,
/// blows up, or is too long for that.
std::optional<Reference> reference_solution(TestProblem& problem, const StopCheck& stop);

}  // namespace stagecraft
