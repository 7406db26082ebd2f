#pragma once

#include "conditions/families/common/oscillator.h"
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {

/// A splitting method as its kicks and drifts in turn, with zeros left out and neighbours merged.
class Sequence {
 public:
  struct Move {
    bool is_kick;
    Expr size;
  };

  explicit Sequence(double tolerance = 0) : tolerance_(tolerance) {}
  explicit Sequence(const Coefficients& splitting, double tolerance = 0);

  void add(bool is_kick, const Expr& size);
  const std::vector<Move>& moves() const { return moves_; }
  Coefficients coefficients() const;

 private:
  double tolerance_;
  std::vector<Move> moves_;
};

/// The partitioned tableaux of a splitting method.
Coefficients as_partitioned(const Vector& kick, const Vector& drift);

/// Trees for the blocks of a partitioned method: colour 0 is the momentum, and colour 1 the position.
TreeRules partitioned_rules(const Coefficients& partitioned, bool separable);
NystromTableau partitioned_as_nystrom(const Coefficients& partitioned);

}  // namespace stagecraft
