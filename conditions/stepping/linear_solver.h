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
  /// Throws StepFailure if the matrix is singular.
  void factor(int size, const SparseMatrix<T>& entries);
  void solve(std::vector<T>& x) const;

 private:
  struct Sparse;
  void factor_dense();

  int size_ = 0;
  SparseMatrix<T> entries_;
  std::vector<std::vector<T>> lu_;
  std::vector<int> pivots_;
  std::unique_ptr<Sparse> sparse_;
};

}  // namespace stagecraft
