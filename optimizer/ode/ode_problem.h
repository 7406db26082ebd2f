#pragma once

#include <optional>

#include "conditions/expression/array.h"
#include "conditions/method/stepper.h"

namespace stagecraft {

/// A test problem as it was written. docs/trials.md describes each key.
struct ProblemText {
  using Texts = std::vector<std::string>;
  using Definitions = std::vector<std::pair<std::string, std::string>>;

  std::string name, source;
  Texts variables, velocities;
  Definitions parameters, definitions;
  Texts rhs, stiff, nonstiff, acceleration, initial, span, exact, history, boundary;
  std::string hamiltonian, energy, delay;
  int points = 0;                // of a grid, on which the one variable is an array
  std::vector<Texts> mass = {};  // its rows, or one row with its diagonal
  bool mass_is_diagonal = false;
  bool is_periodic = false;  // of a grid
  Texts flow = {};           // of the main part, over the time t
};

/// A test problem as a graph. Its variables are the state, then t, and then the delayed state.
struct OdeProblem {
  /// Constants get the working precision. Throws an InputError that names the field.
  explicit OdeProblem(const ProblemText& text);

  Vector part(Part which) const;
  /// What the problem lacks for a family with this demand, or nothing.
  std::string lacks(Demand demand);

  /// What is inconsistent, but no reason to refuse it.
  std::vector<std::string> doubts();

  Graph graph;
  int size = 0;
  Vector state, rhs, exact, history, energy;
  std::vector<Vector> terms;  // whose sum is `rhs`: all of it, or its stiff and its non-stiff part
  Vector flow, perturbation;  // the main part's exact flow over the time t, and the rest of `rhs`
  std::vector<Real> initial;
  Real start, end, delay;
  bool is_split = false, is_dae = false;
  bool has_variation = false;  // it is one variable on a periodic grid
  SparseMatrix<Real> mass;     // of a DAE
};

}  // namespace stagecraft
