#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// Assumptions under which a solution is easier to find. A start solves the smaller system that they leave, and the
/// search lets go of them afterwards.
struct Guide {
  Vector zeros = {};  // coefficients, which cease to be unknowns
  Vector equations = {};
  Vector implied = {};  // the residuals of order conditions that follow from the others under these assumptions
  /// A start may first draw these towards places of its own choice: at random, or among `abscissae`.
  Vector nodes = {};
  std::vector<double> abscissae = {};
};

}  // namespace stagecraft
