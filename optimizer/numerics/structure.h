#pragma once

#include <memory>

#include "optimizer/numerics/least_squares.h"

namespace stagecraft {

/// Equalities, with relations that their solutions may or may not satisfy as the extra rows.
///
/// Order conditions are singular where a method has zeros and simplifying assumptions: their Jacobian then allows
/// directions that lead nowhere. Together with the relations that hold at such a point, they are regular again.
struct StructuredSystem {
  StructuredSystem() = default;
  StructuredSystem(std::shared_ptr<Graph> graph, const std::vector<Constraint>& equalities, const Vector& relations);

  /// The same with more relations, which come last.
  StructuredSystem with(const Vector& more) const;

  /// The unknown that a row consists of, or −1.
  int unknown_of(int row) const;
  double weight(int row) const { return row < system.equalities ? system.weights[row] : 1; }

  std::shared_ptr<Graph> graph;
  Vector rows;
  ResidualSystem system;
};

/// The relations that are imposed, as the `targets` of LeastSquares: a value for each of them, and NaN for the others.
struct Structure {
  static Structure none(const StructuredSystem& equations);
  /// Those that hold at x.
  static Structure at(const StructuredSystem& equations, const Point& x);

  bool is_empty() const;
  double target(const StructuredSystem& equations, int row) const;
  /// The equalities and the imposed relations.
  std::vector<int> rows(const StructuredSystem& equations) const;
  LeastSquares::Options projection() const;

  Point targets;
};

}  // namespace stagecraft
