#pragma once

#include "optimizer/proof/witness.h"

namespace stagecraft {

/// Inequalities of R = P/Q for the exact method of a witness that has been checked.
class StabilityProof {
 public:
  StabilityProof(const Theorem& theorem, const Witness& witness, const std::vector<Enclosure>& box);

  // False means only that no proof was found.
  bool is_a_stable() const;
  bool vanishes_at_infinity() const;
  /// Whether |R| ≤ 1 on [−extent, 0].
  bool is_stable_on_real_axis(const Fraction& extent) const;

 private:
  /// Coefficients that are exactly zero become so, which no interval could show.
  Polynomial<Enclosure> enclosed(const Polynomial<Laurent>& p) const;

  const std::vector<Enclosure>& box_;
  LinearSpan consequences_;
  int order_;
  Polynomial<Laurent> p_, q_;  // empty if the family has no such function
};

}  // namespace stagecraft
