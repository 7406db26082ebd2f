#pragma once

#include "optimizer/proof/precise_algebra.h"
#include "optimizer/proof/witness.h"

namespace stagecraft {

/// What is assumed of the exact method, beyond its zeros.
struct Assumed {
  bool simplifying_assumptions, exact_entries, equal_entries;
  /// With all nodes for parameters the rest may need a root. So this node, if any, gives way to an entry of a matrix.
  int dependent_node = -1;
};

/// An accurate solution near the printed method, with its free parameters fixed at fractions.
struct NearbySolution {
  /// One for each variable of the theorem's graph: a fraction, or an unknown with its sign.
  std::vector<Laurent> variables;
  Reals unknowns;
  /// Further expressions that vanish there, and so may help to solve for the unknowns.
  Vector relations;
};

/// `unit` is that of the last printed digit. Adds variables for the nodes to the graph. Throws NotCertified.
NearbySolution nearby_solution(Theorem& theorem, const Method& method, Analysis& analysis, double unit,
                               Assumed assumed);

}  // namespace stagecraft
