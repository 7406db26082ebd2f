#pragma once

#include "optimizer/ode/problem_scope.h"

namespace stagecraft {

/// The rate of change of each variable of `scope.state`, from lines such as "A + B -> C : k". A species that is a
/// parameter or a definition enters the rates, but does not change.
Vector rates_of_change(const ProblemText::Texts& reactions, ProblemScope& scope);

}  // namespace stagecraft
