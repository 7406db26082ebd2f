#include "conditions/step/sparse_rows.h"

#include <fmt/format.h>

#include <numeric>

#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

/// A square matrix, by rows.
template <class T>
struct DenseBlock {
  explicit DenseBlock(size_t size) : n(size), entries(size * size) {}

  void add(const T& factor, const DenseBlock& other) {
    for (size_t k = 0; k < entries.size(); ++k) entries[k] += factor * other.entries[k];
  }
  void add_to_diagonal(const T& value) {
    for (size_t i = 0; i < n; ++i) entries[i * n + i] += value;
  }
  DenseBlock operator*(const DenseBlock& other) const {
    DenseBlock product(n);
    for (size_t i = 0; i < n; ++i) {
      for (size_t k = 0; k < n; ++k) {
        const T& factor = entries[i * n + k];
        if (factor == 0) continue;
        for (size_t j = 0; j < n; ++j) product.entries[i * n + j] += factor * other.entries[k * n + j];
      }
    }
    return product;
  }
  double row_sum_norm() const {
    double largest = 0;
    for (size_t i = 0; i < n; ++i) {
      double total = 0;
      for (size_t j = 0; j < n; ++j) total += std::abs(double(entries[i * n + j]));
      if (!(total <= largest)) largest = total;
      if (!std::isfinite(total)) break;
    }
    return largest;
  }

  size_t n;
  std::vector<T> entries;
};

// Scaling and modified squaring (Skaflestad and Wright, Appl. Numer. Math. 59, 2009): a Taylor series near 0, where it
// has no cancellation, and then φₖ(2X) = 2⁻ᵏ(φ₀(X)φₖ(X) + Σⱼ φⱼ(X)/(k − j)!), for j from 1 to k.
template <class T>
std::vector<DenseBlock<T>> dense_phi_functions(const DenseBlock<T>& matrix, int highest) {
  const double norm = matrix.row_sum_norm();
  if (!std::isfinite(norm)) throw StepFailure("the argument of a φ-function is not finite");
  const int doublings = norm > 1 ? std::ilogb(norm) + 1 : 0;
  DenseBlock<T> x(matrix.n);
  x.add(std::ldexp(1.0, -doublings), matrix);
  int terms = 0;
  for (T rest = 1; rest > roundoff<T>() / 8; rest *= T(std::ldexp(norm, -doublings)) / ++terms) continue;
  std::vector<T> inverse_factorials{1};
  for (int k = 1; k <= highest + terms; ++k) inverse_factorials.push_back(inverse_factorials.back() / k);

  std::vector<DenseBlock<T>> phi(highest + 1, DenseBlock<T>(matrix.n));
  DenseBlock<T> horner(matrix.n);
  for (int k = highest + terms; k >= 0; --k) {
    horner = x * horner;
    horner.add_to_diagonal(inverse_factorials[k]);
    if (k <= highest) phi[k] = horner;
  }
  for (int doubling = 0; doubling < doublings; ++doubling) {
    for (int k = highest; k >= 0; --k) {
      const double half_power = std::ldexp(1.0, -k);
      DenseBlock<T> doubled(matrix.n);
      doubled.add(half_power, phi[0] * phi[k]);
      for (int j = 1; j <= k; ++j) doubled.add(half_power * inverse_factorials[k - j], phi[j]);
      phi[k] = std::move(doubled);
    }
  }
  return phi;
}

}  // namespace

template <class T>
SparseRows<T> SparseRows<T>::identity(size_t size) {
  SparseRows result(size);
  for (int i = 0; i < static_cast<int>(size); ++i) result.add(i, i, 1);
  return result;
}

template <class T>
void SparseRows<T>::merge_equal_columns(Row& row) {
  std::ranges::sort(row, {}, &Row::value_type::first);
  Row merged;
  for (auto& entry : row) {
    if (!merged.empty() && merged.back().first == entry.first) {
      merged.back().second += entry.second;
    } else {
      merged.push_back(std::move(entry));
    }
  }
  row = std::move(merged);
}

template <class T>
void SparseRows<T>::add(const T& factor, const SparseRows& other) {
  for (size_t i = 0; i < size() && factor != 0; ++i) {
    const bool may_repeat = !rows_[i].empty();
    for (const auto& [column, value] : other.rows_[i]) rows_[i].emplace_back(column, factor * value);
    if (may_repeat) merge_equal_columns(rows_[i]);
  }
}

template <class T>
std::vector<T> SparseRows<T>::operator*(const State& x) const {
  State y(size());
  for (size_t i = 0; i < size(); ++i) {
    for (const auto& [column, value] : rows_[i]) y[i] += value * x[column];
  }
  return y;
}

template <class T>
SparseRows<T> SparseRows<T>::operator*(const SparseRows& other) const {
  SparseRows product(size());
  std::vector<int> place(size(), -1);
  for (size_t i = 0; i < size(); ++i) {
    Row& row = product.rows_[i];
    for (const auto& [middle, factor] : rows_[i]) {
      for (const auto& [column, value] : other.rows_[middle]) {
        if (place[column] < 0) {
          place[column] = static_cast<int>(row.size());
          row.emplace_back(column, T(0));
        }
        row[place[column]].second += factor * value;
      }
    }
    for (const auto& entry : row) place[entry.first] = -1;
  }
  return product;
}

template <class T>
void SparseRows<T>::append_to(SparseMatrix<T>& entries, int first_row, int first_column) const {
  for (int i = 0; i < static_cast<int>(size()); ++i) {
    for (const auto& [column, value] : rows_[i]) entries.push_back({first_row + i, first_column + column, value});
  }
}

template <class T>
std::vector<std::vector<int>> SparseRows<T>::coupled_groups() const {
  std::vector<int> parent(size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int k) {
    while (parent[k] != k) k = parent[k] = parent[parent[k]];
    return k;
  };
  for (int i = 0; i < static_cast<int>(size()); ++i) {
    for (const auto& entry : rows_[i]) {
      const int own = root(i), other = root(entry.first);
      parent[own] = other;
    }
  }
  std::vector<std::vector<int>> groups(size());
  for (int i = 0; i < static_cast<int>(size()); ++i) groups[root(i)].push_back(i);
  std::erase_if(groups, [](const std::vector<int>& group) { return group.empty(); });
  return groups;
}

template <class T>
std::vector<SparseRows<T>> SparseRows<T>::phi_functions(int highest) const {
  std::vector<SparseRows> functions(highest + 1, SparseRows(size()));
  for (const std::vector<int>& group : coupled_groups()) {
    const size_t n = group.size();
    if (n > limits::kPhiMatrixSize)
      throw StepFailure(fmt::format("a φ-function takes at most {} coupled equations", limits::kPhiMatrixSize));
    DenseBlock<T> block(n);
    for (size_t i = 0; i < n; ++i) {
      for (const auto& [column, value] : rows_[group[i]])
        block.entries[i * n + (std::ranges::lower_bound(group, column) - group.begin())] += value;
    }
    const std::vector<DenseBlock<T>> phi = dense_phi_functions(block, highest);
    for (int k = 0; k <= highest; ++k) {
      for (size_t at = 0; at < n * n; ++at) {
        if (phi[k].entries[at] != 0) functions[k].add(group[at / n], group[at % n], phi[k].entries[at]);
      }
    }
  }
  return functions;
}

template class SparseRows<double>;
template class SparseRows<Real>;

}  // namespace stagecraft
