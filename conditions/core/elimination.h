#pragma once

#include <vector>

#include "conditions/core/real.h"

namespace stagecraft {

/// Gauss–Jordan elimination with complete pivoting, at the working precision, for systems of any shape and rank.
class Elimination {
 public:
  using Row = std::vector<Real>;

  /// Each row holds the coefficients of the unknowns, and then any number of right-hand sides. Pivots up to
  /// `tolerance` count as zero, so rows should be of size 1.
  Elimination(std::vector<Row> rows, int unknowns, const Real& tolerance);

  int rank() const { return static_cast<int>(pivots_.size()); }
  /// For one right-hand side, with the free unknowns at 0.
  Row solution(int side) const;
  /// A basis of the solutions of the homogeneous system.
  std::vector<Row> null_space() const;
  /// The right-hand sides of the rows that were reduced to zero. A side has a solution if its entries vanish.
  std::vector<Row> leftovers() const;

 private:
  void eliminate(int column);

  std::vector<Row> rows_;
  int unknowns_;
  std::vector<int> pivots_;  // the column of each of the first rows
};

}  // namespace stagecraft
