#pragma once

#include "optimizer/problem/problem.h"

namespace stagecraft {

/// The method with an interpolant of the problem's pattern, built for it. `nodes` are wishes for its inner stages.
Coefficients with_interpolant_for(const Problem& problem, const Coefficients& method, std::vector<double> nodes = {});

/// Replaces the interpolant at x by one that is built for the method at x.
void complete_interpolant(const Problem& problem, Point& x, std::vector<double> nodes);

}  // namespace stagecraft
