#pragma once

#include <set>

#include "conditions/method/stepper.h"
#include "optimizer/ode/problem_text.h"
#include "optimizer/ode/switches.h"

namespace stagecraft {

/// f, with the ways in which a method may take it apart.
struct RightHandSide {
  Vector whole;
  std::vector<Vector> terms;  // whose sum is the whole: all of it, its stiff and its non-stiff part, or its named parts
  Vector perturbation;        // what it adds to a known main flow

  Vector part(Part which) const;
  /// All its expressions in a row, and back.
  Vector expressions() const;
  RightHandSide with_expressions(const Vector& expressions) const;
};

/// A problem as a graph. Its variables are the state, t, the delayed state, and the modes of its switches.
struct OdeProblem {
  /// Constants get the working precision. Throws an InputError that names the field.
  explicit OdeProblem(const ProblemText& text) : OdeProblem(text, {}) {}
  /// With these parameters as variables of the graph, after t. If there are any, it has its equations, switches and
  /// events, but no initial values, and cannot be run.
  OdeProblem(const ProblemText& text, const std::set<std::string>& free);

  /// What the problem lacks for a family with this demand, or nothing.
  std::string lacks(Demand demand);
  std::string lacks(const Steppers& steppers);
  /// What is inconsistent or is not done as usual, but is no reason to refuse it.
  std::vector<std::string> doubts();

  /// Whether f can be evaluated as it stands, with no switch to locate and no limit to take where it is 0/0.
  bool is_smooth() const { return switches.empty() && !has_unlocated_switches && starts_regularly; }

  /// 1, or −1 if the span runs backward.
  int direction() const { return end > start ? 1 : -1; }
  /// Whether a run passes the first time before the second.
  template <class T>
  bool is_before(const T& first, const T& second) const {
    return end > start ? first < second : first > second;
  }

  Graph graph;
  int size = 0;
  int array_length = 1;  // on a grid, so many components in a row belong to one variable
  Vector state, exact, history, energy;
  RightHandSide rhs;                    // as it was written
  RightHandSide locked_rhs;             // with a mode in place of each switch
  std::vector<std::string> term_names;  // if the problem names its parts
  Switches switches;
  Vector flow;                                                  // the main part's exact flow over the time t
  std::vector<std::pair<std::string, double>> free_parameters;  // with their given values
  std::vector<Real> initial;
  Real start, end, delay;
  std::vector<double> scale;  // empty unless it is given
  std::vector<Real> outputs;  // in the direction of the run
  bool is_split = false, is_dae = false;
  bool has_variation = false;  // it is one variable on a periodic grid
  bool has_unlocated_switches = false;
  bool starts_regularly = true;  // f has a value at the start, and not only a limit
  /// Of a DAE: M, and a matrix P whose rows span the combinations of f that are constraints, so that PM = 0.
  SparseMatrix<Real> mass, constraint_projector;
};

}  // namespace stagecraft
