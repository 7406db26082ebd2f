#pragma once

#include "optimizer/problem/problem.h"

namespace stagecraft {

/// Moves x to the unknowns whose coefficients are nearest to the given ones, and returns the largest difference left.
double fit_unknowns(const Problem& problem, const Coefficients& given, Point& x);

/// The unknowns of a given method, if it has the problem's pattern and satisfies its equalities to about six digits.
std::optional<Point> solution_at(const Problem& problem, const Coefficients& given);

/// The unknowns of a given method, with auxiliary ones that suit it.
Point point_of(const Problem& problem, const Method& method);

}  // namespace stagecraft
