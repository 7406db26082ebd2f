#pragma once

#include <optional>

#include "conditions/method/guide.h"
#include "optimizer/numerics/residual_system.h"

namespace stagecraft {

/// What is left of a problem's equalities under the assumptions of a Guide: fewer unknowns, and far fewer rows.
struct GuidedProblem {
  /// Nothing, if the guide contradicts the equalities or the bounds, or asks too much.
  static std::optional<GuidedProblem> from(const Graph& graph, const std::vector<Variable>& variables,
                                           const std::vector<Constraint>& equalities, const Guide& guide,
                                           const Vector& squares);

  Point restrict(const Point& whole) const;
  /// Writes `part` into `whole`, with the guide's zeros.
  void extend(const Point& part, Point& whole) const;

  std::vector<Variable> variables;
  std::vector<int> positions, zeros;  // among the whole problem's unknowns
  ResidualSystem system;              // its extra rows are the guide's nodes
  ResidualSystem given_nodes;         // with the same extra rows, unless it is empty
  ResidualSystem with_squares;
  std::vector<double> abscissae;
  bool is_essential = false, has_interpolant = false, has_own_conditions = false;
};

}  // namespace stagecraft
