#pragma once

#include "optimizer/ode/ode_problem.h"

namespace stagecraft {

SparseMatrix<double> mass_or_identity(const OdeProblem& problem);
/// The row and the column of each entry of the Jacobian that is not always 0.
std::vector<std::pair<int, int>> jacobian_pattern(OdeProblem& problem);

/// The order of the pivots of gM − J, and the pattern of its factors, for all g and all states. The order is
/// Markowitz's (Management Science 3, 1957). For an ODE the pivots are on the diagonal, and for a DAE they are large at
/// its start.
struct FixedFactorization {
  /// Throws an InputError if the factors would be too large.
  FixedFactorization(OdeProblem& problem, const std::vector<std::pair<int, int>>& pattern);

  int size() const { return length(diagonals); }
  /// The place of an entry among `columns`, by the numbers of its pivots, and by its place in the matrix.
  int slot_in_order(int row, int column) const;
  int slot(int row, int column) const { return slot_in_order(row_ranks[row], column_ranks[column]); }

  std::vector<int> pivot_rows, pivot_columns, row_ranks, column_ranks;  // the ranks are the inverse permutations
  std::vector<int> starts, columns, diagonals;  // of L and U together, by rows, in the order of the pivots
  int first_dense = 0;                          // from this pivot on, what remains is full
  double multiplications = 0;
};

}  // namespace stagecraft
