#pragma once

#include "optimizer/ode/ode_problem.h"
#include "server/codegen/step.h"

namespace stagecraft {

/// The part of a solver that depends on the problem alone.
struct EquationsCode {
  /// The problem's parameters are variables of its graph.
  EquationsCode(OdeProblem& problem, const StepNeeds& needs);

  std::string constants;                     // sizes, which come before all else
  std::string functions;                     // with their tables
  std::string events;                        // the statements of apply_events
  std::vector<std::pair<int, int>> pattern;  // the row and the column of each entry of the Jacobian
  bool depends_on_time = false;
  bool may_be_singular = false;  // f may have a value where its derivative has none
  int watched = 0;
};

/// The problem with as many of its parameters as variables as can be. Those that set an index, a table, the time of an
/// event or the mass matrix stay numbers.
std::unique_ptr<OdeProblem> with_free_parameters(const ProblemText& text);

}  // namespace stagecraft
