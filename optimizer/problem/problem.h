#pragma once

#include <optional>
#include <string>
#include <vector>

#include "optimizer/problem/guided_problem.h"
#include "optimizer/problem/request.h"

namespace stagecraft {

/// One layout of a request as numbers to solve for. It is immutable, so threads share it.
struct Problem {
  /// What else to compile beside the model's constraints.
  struct Extras {
    Vector objectives = {};  // each to be minimized
    Vector squares = {};
    Vector axes = {};
    std::vector<Guide> guides = {};
  };

  Problem(Model& model, const Extras& extras, double default_bound);
  /// Throws an InputError that names the field, for a request that makes no sense. `axes` are a map's coordinates.
  static Problem from(const Request& request, int layout, const std::vector<std::string>& axes = {});
  /// The precision at which a problem's constants allow refinement to `digits`, even at a double root.
  static int working_digits(int digits) { return 2 * std::max(digits, 40) + 50; }

  int size() const { return length(variables); }
  Coefficients with_values(const Vector& values) const { return pattern.with_entries(values); }

  std::vector<Variable> variables;
  std::vector<std::string> origins;  // of each constraint
  std::vector<bool> precise;         // whether MPFR can evaluate each constraint
  int order_conditions = 0;
  std::vector<bool> positive_objective;  // known never to be negative

  ResidualSystem feasibility;
  ResidualSystem with_objectives, with_squares;
  ResidualSystem solution_set;  // the equalities that define it, and a map's axes
  std::vector<GuidedProblem> guides;
  Tape coefficients;
  Coefficients pattern;
};

}  // namespace stagecraft
