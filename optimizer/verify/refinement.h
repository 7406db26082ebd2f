#pragma once

#include <optional>

#include "conditions/core/error.h"
#include "optimizer/problem/problem.h"

namespace stagecraft {

/// With more order conditions, as from order 11 on, a Jacobian in MPFR or a count of dimensions takes minutes.
constexpr int kMostConditionsForSlowWork = 2000;

struct Refined {
  std::vector<Real> x;
  Real residual;  // the largest among the constraints that MPFR can evaluate
};

/// Newton's method in MPFR from a solution in doubles, with the active inequalities and bounds held as equalities.
/// Empty unless it converges nearby, to `digits` digits. The caller sets `Problem::working_digits`.
std::optional<Refined> refine_point(const Problem& problem, const Point& x, int digits, const StopCheck& stop);

/// Whether a few cheap steps of that confirm x. Doubles alone cannot tell a solution from a near miss beside one.
bool is_regular_solution(const Problem& problem, const Point& x, const StopCheck& stop);

/// How many parameters are free near the solution x, inequalities aside.
int solution_set_dimension(const Problem& problem, Point x);

}  // namespace stagecraft
