#pragma once

#include "conditions/method/system.h"

namespace stagecraft {

/// A square matrix with the arithmetic that a scheme's step needs. T is double or Real.
template <class T>
class SparseRows {
 public:
  using State = std::vector<T>;

  explicit SparseRows(size_t size = 0) : rows_(size) {}
  static SparseRows identity(size_t size);

  size_t size() const { return rows_.size(); }
  bool operator==(const SparseRows&) const = default;

  /// Entries at the same place add up.
  void add(int row, int column, const T& value) { rows_[row].emplace_back(column, value); }
  /// Adds factor·other.
  void add(const T& factor, const SparseRows& other);
  State operator*(const State& x) const;
  SparseRows operator*(const SparseRows& other) const;
  /// Appends the entries, as the block of a larger matrix that starts at this row and column.
  void append_to(SparseMatrix<T>& entries, int first_row = 0, int first_column = 0) const;

  /// φ₀, …, φ_highest of the matrix. Equations that are not coupled are treated apart, so a diagonal matrix is cheap.
  /// Throws StepFailure.
  std::vector<SparseRows> phi_functions(int highest) const;

 private:
  using Row = std::vector<std::pair<int, T>>;

  static void merge_equal_columns(Row& row);
  std::vector<std::vector<int>> coupled_groups() const;

  std::vector<Row> rows_;
};

}  // namespace stagecraft
