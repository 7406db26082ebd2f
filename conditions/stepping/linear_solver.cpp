#include "conditions/stepping/linear_solver.h"

#include <Eigen/SparseLU>
#include <algorithm>

namespace stagecraft {

template <class T>
struct LinearSolver<T>::Sparse {
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
};

template <class T>
LinearSolver<T>::LinearSolver() = default;
template <class T>
LinearSolver<T>::~LinearSolver() = default;

template <class T>
void LinearSolver<T>::factor(int size, const SparseMatrix<T>& entries) {
  const auto same = [](const auto& a, const auto& b) {
    return a.row == b.row && a.column == b.column && a.value == b.value;
  };
  if (size == size_ && std::ranges::equal(entries, entries_, same)) return;
  size_ = 0;
  entries_ = entries;
  sparse_.reset();
  if (std::same_as<T, double> && size > 40 && entries.size() * 5 < static_cast<size_t>(size) * size) {
    std::vector<Eigen::Triplet<double>> triplets;
    triplets.reserve(entries.size());
    for (const auto& entry : entries) triplets.emplace_back(entry.row, entry.column, double(entry.value));
    Eigen::SparseMatrix<double> matrix(size, size);
    matrix.setFromTriplets(triplets.begin(), triplets.end());
    sparse_ = std::make_unique<Sparse>();
    sparse_->lu.compute(matrix);
    if (sparse_->lu.info() != Eigen::Success) throw StepFailure("the iteration matrix is singular");
  } else {
    lu_.resize(size);
    for (auto& row : lu_) row.assign(size, T(0));
    for (const auto& entry : entries) lu_[entry.row][entry.column] += entry.value;
    factor_dense();
  }
  size_ = size;
}

// Written out because Eigen does not know Real.
template <class T>
void LinearSolver<T>::factor_dense() {
  const int n = static_cast<int>(lu_.size());
  pivots_.resize(n);
  for (int k = 0; k < n; ++k) {
    pivots_[k] = k;
    for (int i = k + 1; i < n; ++i) {
      if (abs(lu_[i][k]) > abs(lu_[pivots_[k]][k])) pivots_[k] = i;
    }
    std::swap(lu_[k], lu_[pivots_[k]]);
    if (lu_[k][k] == 0) throw StepFailure("the iteration matrix is singular");
    for (int i = k + 1; i < n; ++i) {
      if (lu_[i][k] == 0) continue;
      const T factor = lu_[i][k] /= lu_[k][k];
      for (int j = k + 1; j < n; ++j) lu_[i][j] -= factor * lu_[k][j];
    }
  }
}

template <class T>
void LinearSolver<T>::solve(std::vector<T>& x) const {
  if constexpr (std::same_as<T, double>) {
    if (sparse_) {
      Eigen::Map<Eigen::VectorXd> mapped(x.data(), size_);
      mapped = sparse_->lu.solve(Eigen::VectorXd(mapped));
      return;
    }
  }
  for (int i = 0; i < size_; ++i) {
    std::swap(x[i], x[pivots_[i]]);
    for (int j = 0; j < i; ++j) x[i] -= lu_[i][j] * x[j];
  }
  for (int i = size_ - 1; i >= 0; --i) {
    for (int j = i + 1; j < size_; ++j) x[i] -= lu_[i][j] * x[j];
    x[i] /= lu_[i][i];
  }
}

template class LinearSolver<double>;
template class LinearSolver<Real>;

}  // namespace stagecraft
