#pragma once

#include <optional>
#include <string>
#include <vector>

#include "optimizer/numerics/structure.h"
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
    Vector relations = {};
    Vector objective_terms = {};  // if the one objective is a sum of their squares
    Vector second_aim = {};       // terms whose squares decide among equally good methods
  };

  Problem(Model& model, const Extras& extras, double default_bound);
  /// Throws an InputError that names the field, for a request that makes no sense. `axes` are a map's coordinates.
  static Problem from(const Request& request, int layout, const std::vector<std::string>& axes = {});
  /// The precision at which a problem's constants allow refinement to `digits`, even at a double root.
  static int working_digits(int digits) { return 2 * std::max(digits, 40) + 50; }

  /// `feasibility`, with these expressions of the problem's graph as extra rows.
  ResidualSystem feasibility_with(const Vector& extras) const;

  int size() const { return length(variables); }
  /// The values of the unknowns that the request declares.
  template <class T>
  Vector own_values(const std::vector<T>& x) const {
    Vector values;
    for (int k = 0; k < size(); ++k) {
      if (variables[k].is_own) values.emplace_back(x[k]);
    }
    return values;
  }
  Coefficients with_values(const Vector& values) const { return pattern.with_all_entries(values); }

  std::vector<Variable> variables;
  Vector constraints;                // the rows of `feasibility`, in the graph of `structured`
  std::vector<std::string> origins;  // of each constraint
  std::vector<bool> precise;         // whether MPFR can evaluate each constraint
  int order_conditions = 0;
  Floors floors;
  std::vector<bool> positive_objective;  // known never to be negative

  ResidualSystem feasibility;
  ResidualSystem with_objectives, with_squares;
  ResidualSystem solution_set;  // the equalities that define it, and a map's axes
  StructuredSystem structured;
  ResidualSystem goals;       // the inequalities, and the objectives
  ResidualSystem descent;     // the inequalities, and the objective's terms
  ResidualSystem second_aim;  // the inequalities, and its terms
  Vector levels;              // in that graph too: while these keep their values, so does the one objective
  std::vector<GuidedProblem> guides;
  Tape coefficients;
  Coefficients pattern;

 private:
  void record_constraints(const std::vector<Constraint>& list);
};

}  // namespace stagecraft
