#pragma once

#include <memory>

#include "conditions/method/system.h"

namespace stagecraft {

/// LU factors, dense for small systems and sparse for large ones. A matrix that repeats is factored once.
template <class T>
class LinearSolver {
 public:
  LinearSolver();
  ~LinearSolver();
  /// Throws StepFailure if the matrix is singular. `scale` holds the typical sizes of the unknowns, and repeats if it
  /// is shorter than they are. With it, the pivots do not depend on their units.
  void factor(int size, const SparseMatrix<T>& entries, const std::vector<double>& scale = {});
  void solve(std::vector<T>& x) const;

 private:
  struct Sparse;
  void weigh_rows(int size, const std::vector<double>& scale);
  void factor_dense(int size);

  int size_ = 0;
  SparseMatrix<T> entries_;
  std::vector<T> lu_;                // by rows
  std::vector<double> row_weights_;  // empty without a scale
  std::vector<int> pivots_;
  std::unique_ptr<Sparse> sparse_;
};

}  // namespace stagecraft
