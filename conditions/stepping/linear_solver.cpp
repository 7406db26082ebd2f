#include "conditions/stepping/linear_solver.h"

#include <Eigen/SparseLU>
#include <algorithm>

namespace stagecraft {

namespace {

/// From this length on, Eigen's vectorized loops repay their setting up.
constexpr int kLongRow = 12;

template <class T>
void subtract_multiple(T* y, const T& factor, const T* x, int count) {
  if constexpr (std::same_as<T, double>) {
    if (count >= kLongRow) {
      Eigen::VectorXd::Map(y, count) -= factor * Eigen::VectorXd::Map(x, count);
      return;
    }
  }
  for (int j = 0; j < count; ++j) y[j] -= factor * x[j];
}

template <class T>
T inner_product(const T* a, const T* b, int count) {
  if constexpr (std::same_as<T, double>) {
    if (count >= kLongRow) return Eigen::VectorXd::Map(a, count).dot(Eigen::VectorXd::Map(b, count));
  }
  T total(0);
  for (int j = 0; j < count; ++j) total += a[j] * b[j];
  return total;
}

}  // namespace

template <class T>
struct LinearSolver<T>::Sparse {
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
};

template <class T>
LinearSolver<T>::LinearSolver() = default;
template <class T>
LinearSolver<T>::~LinearSolver() = default;

template <class T>
void LinearSolver<T>::factor(int size, const SparseMatrix<T>& entries, const std::vector<double>& scale) {
  const auto same = [](const auto& a, const auto& b) {
    return a.row == b.row && a.column == b.column && a.value == b.value;
  };
  if (size == size_ && std::ranges::equal(entries, entries_, same)) return;
  const auto same_place = [](const auto& a, const auto& b) { return a.row == b.row && a.column == b.column; };
  if (size != size_ || !std::ranges::equal(entries, entries_, same_place)) sparse_.reset();
  size_ = 0;
  entries_ = entries;
  weigh_rows(size, scale);
  const auto weighted = [&](const MatrixEntry<T>& entry) {
    return row_weights_.empty() ? entry.value : entry.value * row_weights_[entry.row];
  };
  // Below this size, elimination that skips zeros is faster than Eigen's sparse factors.
  constexpr int kLargestDense = 130, kSparsity = 5;
  if (std::same_as<T, double> && size > kLargestDense &&
      entries.size() * kSparsity < static_cast<size_t>(size) * size) {
    std::vector<Eigen::Triplet<double>> triplets;
    triplets.reserve(entries.size());
    for (const auto& entry : entries) triplets.emplace_back(entry.row, entry.column, double(weighted(entry)));
    Eigen::SparseMatrix<double> matrix(size, size);
    matrix.setFromTriplets(triplets.begin(), triplets.end());
    if (!sparse_) {
      sparse_ = std::make_unique<Sparse>();
      sparse_->lu.analyzePattern(matrix);
    }
    sparse_->lu.factorize(matrix);
    if (sparse_->lu.info() != Eigen::Success) throw StepFailure("the iteration matrix is singular");
  } else {
    lu_.assign(static_cast<size_t>(size) * size, T(0));
    for (const auto& entry : entries) lu_[static_cast<size_t>(entry.row) * size + entry.column] += weighted(entry);
    factor_dense(size);
  }
  size_ = size;
}

template <class T>
void LinearSolver<T>::weigh_rows(int size, const std::vector<double>& scale) {
  row_weights_.assign(scale.empty() ? 0 : size, 0);
  if (scale.empty()) return;
  for (const auto& [row, column, value] : entries_)
    row_weights_[row] = std::max(row_weights_[row], std::abs(double(value)) * scale[column % scale.size()]);
  for (double& weight : row_weights_) weight = std::isnormal(weight) ? 1 / weight : 1;
}

// Written out because Eigen does not know Real.
template <class T>
void LinearSolver<T>::factor_dense(int n) {
  const auto row = [&](int i) { return lu_.data() + static_cast<size_t>(i) * n; };
  pivots_.resize(n);
  for (int k = 0; k < n; ++k) {
    pivots_[k] = k;
    for (int i = k + 1; i < n; ++i) {
      if (abs(row(i)[k]) > abs(row(pivots_[k])[k])) pivots_[k] = i;
    }
    if (pivots_[k] != k) std::swap_ranges(row(k), row(k) + n, row(pivots_[k]));
    if (row(k)[k] == 0) throw StepFailure("the iteration matrix is singular");
    for (int i = k + 1; i < n; ++i) {
      if (row(i)[k] == 0) continue;
      row(i)[k] /= row(k)[k];
      subtract_multiple(row(i) + k + 1, row(i)[k], row(k) + k + 1, n - k - 1);
    }
  }
}

template <class T>
void LinearSolver<T>::solve(std::vector<T>& x) const {
  for (size_t i = 0; i < row_weights_.size(); ++i) x[i] *= row_weights_[i];
  if constexpr (std::same_as<T, double>) {
    if (sparse_) {
      Eigen::Map<Eigen::VectorXd> mapped(x.data(), size_);
      mapped = sparse_->lu.solve(Eigen::VectorXd(mapped));
      return;
    }
  }
  const auto row = [&](int i) { return lu_.data() + static_cast<size_t>(i) * size_; };
  for (int i = 0; i < size_; ++i) {
    std::swap(x[i], x[pivots_[i]]);
    x[i] -= inner_product(row(i), x.data(), i);
  }
  for (int i = size_ - 1; i >= 0; --i) {
    x[i] -= inner_product(row(i) + i + 1, x.data() + i + 1, size_ - i - 1);
    x[i] /= row(i)[i];
  }
}

template class LinearSolver<double>;
template class LinearSolver<Real>;

}  // namespace stagecraft
