#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// Assumptions under which a solution is easier to find. A start solves the smaller system that they leave, and the
/// search lets go of them afterwards.
struct Guide {
  Vector zeros = {};  // coefficients, which cease to be unknowns
  Vector equations = {};
  Vector scales = {};  // more equations, which only fix a scale that is free
  /// The order conditions in a better form, which take the place of those that are `implied`.
  Vector conditions = {};
  Vector implied = {};  // the residuals of order conditions that follow from the others under these assumptions
  /// A start may first draw these towards places of its own choice: at random, or among `abscissae`.
  Vector nodes = {};
  std::vector<double> abscissae = {};
  /// Consequences of the guide that settle the weights when the nodes are given. The rest is then nearly linear.
  Vector given_nodes = {};
  bool has_interpolant = false;  // otherwise it finds the method alone, and an interpolant is then built for that
  bool is_essential = false;     // starts without it are slow, and end far from the optimum
};

}  // namespace stagecraft
