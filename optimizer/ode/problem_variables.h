#pragma once

#include "optimizer/ode/ode_problem.h"
#include "optimizer/ode/problem_scope.h"

namespace stagecraft {

/// Gives the components of the state their names: one each, or one for each array of a grid.
void define_variables(const ProblemText& text, OdeProblem& problem, ProblemScope& scope);

/// The problem's events, which set those variables.
std::vector<Event> read_events(const ProblemText& text, const OdeProblem& problem, ProblemScope& scope);

}  // namespace stagecraft
