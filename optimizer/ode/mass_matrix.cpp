#include "optimizer/ode/mass_matrix.h"

#include <fmt/format.h>

#include "conditions/core/elimination.h"
#include "conditions/expression/derivative.h"
#include "conditions/expression/substitute.h"

namespace stagecraft {
namespace {

/// Of a row's largest entry. Entries that should cancel are often typed as doubles.
constexpr double kSingular = 1e-13;
/// Of the initial values. A larger gap would show as an error of the method.
constexpr double kConsistent = 1e-9;

/// The rows are scaled by their largest entry among the unknowns, since equations come in any units.
Elimination eliminated(const Matrix& rows, int unknowns) {
  std::vector<Elimination::Row> scaled;
  for (const Vector& row : rows) {
    Real largest;
    for (int j = 0; j < unknowns; ++j) largest = std::max(largest, abs(row[j].value()));
    Elimination::Row& entries = scaled.emplace_back();
    for (const Expr& entry : row) entries.push_back(largest.is_zero() ? entry.value() : entry.value() / largest);
  }
  return {std::move(scaled), unknowns, kSingular};
}

Matrix null_space(const Matrix& m) {
  Matrix basis;
  for (const Elimination::Row& v : eliminated(m, length(m)).null_space()) basis.emplace_back(v.begin(), v.end());
  return basis;
}

/// The constraints are Wf = 0, where WM = 0. Only the directions in which M y stays put can be moved to meet them.
void check_initial_values(OdeProblem& problem, const Matrix& w, const Matrix& directions) {
  const int n = problem.size, count = length(w);
  Vector at_start(problem.initial.begin(), problem.initial.end());
  at_start.emplace_back(problem.start);
  const Vector constraints = w * problem.rhs.whole, values = substitute(problem.graph, constraints, at_start);
  Matrix rows;
  for (Gradient& gradient : gradients(problem.graph, constraints)) {
    rows.push_back(directions *
                   substitute(problem.graph, make_vector(n, [&](int j) { return gradient[j]; }), at_start));
    rows.back().push_back(values[rows.size() - 1]);
  }
  const Elimination newton = eliminated(rows, length(directions));
  if (newton.rank() < count) {
    throw InputError("not_applicable",
                     "The DAE does not have index 1 at its initial values: its constraints cannot be solved for "
                     "the algebraic variables there.",
                     "/mass");
  }
  const Elimination::Row step = newton.solution(0);
  const Vector gaps = transpose(directions) * Vector(step.begin(), step.end());
  for (int k = 0; k < n; ++k) {
    if (abs(gaps[k].value()) <= kConsistent * (1 + abs(problem.initial[k]))) continue;
    throw InputError(
        "conflict",
        fmt::format("The initial values are inconsistent: they miss the algebraic constraints. A Newton step "
                    "moves component {} from {} to {}.",
                    k + 1, problem.initial[k].str(12), (problem.initial[k] - gaps[k].value()).str(12)),
        fmt::format("/initial/{}", k));
  }
}

}  // namespace

void apply_mass_matrix(OdeProblem& problem, const Matrix& mass) {
  const Matrix directions = null_space(mass);
  if (directions.empty()) {
    const Matrix back = inverse(mass);
    problem.rhs.whole = back * problem.rhs.whole;
    for (Vector& term : problem.rhs.terms) term = back * term;
    return;
  }
  if (problem.delay > 0) throw InputError("conflict", "A singular mass matrix cannot go with a delay.", "/mass");
  const Matrix constraints = null_space(transpose(mass));
  if (!problem.initial.empty()) check_initial_values(problem, constraints, directions);
  const Matrix projector = transpose(constraints) * constraints;
  for (int i = 0; i < problem.size; ++i) {
    for (int j = 0; j < problem.size; ++j) {
      if (!mass[i][j].is_zero()) problem.mass.push_back({i, j, mass[i][j].value()});
      if (!projector[i][j].is_zero()) problem.constraint_projector.push_back({i, j, projector[i][j].value()});
    }
  }
  problem.is_dae = true;
}

}  // namespace stagecraft
