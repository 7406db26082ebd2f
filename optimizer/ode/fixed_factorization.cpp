#include "optimizer/ode/fixed_factorization.h"

#include <fmt/format.h>

#include <set>

#include "optimizer/ode/compiled_system.h"

namespace stagecraft {
namespace {

/// The part of a matrix that elimination has not reached.
class RemainingMatrix {
 public:
  explicit RemainingMatrix(int size) : rows(size), columns(size) {}

  void add(int row, int column, double value) {
    rows[row][column] += value;
    columns[column].insert(row);
  }

  std::pair<int, int> diagonal_pivot() const {
    int best = -1;
    for (int k = 0; k < length(rows); ++k) {
      if (!rows[k].empty() && (best < 0 || fill(k, k) < fill(best, best))) best = k;
    }
    return {best, best};
  }

  /// Among the entries that are large in their row.
  std::pair<int, int> large_pivot() const {
    constexpr double kThreshold = 0.01;
    std::tuple<bool, double, bool, int, int> best{true, kInfinity, true, -1, -1};
    for (int i = 0; i < length(rows); ++i) {
      double largest = 0;
      for (const auto& entry : rows[i]) largest = std::max(largest, std::abs(entry.second));
      for (const auto& [j, value] : rows[i])
        best = std::min(best, {!(std::abs(value) > kThreshold * largest), fill(i, j), i != j, i, j});
    }
    return {std::get<3>(best), std::get<4>(best)};
  }

  /// Adds the entries that become part of the factors, by their rows.
  void eliminate(int row, int column, std::vector<std::vector<int>>& finished) {
    std::map<int, double> pivot_row = std::exchange(rows[row], {});
    for (const auto& entry : pivot_row) {
      columns[entry.first].erase(row);
      finished[row].push_back(entry.first);
    }
    const double pivot = pivot_row.extract(column).mapped();
    for (const int i : std::exchange(columns[column], {})) {
      const double value = rows[i].extract(column).mapped();
      finished[i].push_back(column);
      for (const auto& [j, above] : pivot_row) add(i, j, pivot == 0 ? 0 : -value / pivot * above);
    }
  }

  double fill(int row, int column) const { return (length(rows[row]) - 1.0) * (length(columns[column]) - 1.0); }

  std::vector<std::map<int, double>> rows;
  std::vector<std::set<int>> columns;
};

RemainingMatrix matrix_at_start(OdeProblem& problem, const std::vector<std::pair<int, int>>& pattern) {
  constexpr double kTypicalSteps = 1e4;
  RemainingMatrix matrix(problem.size);
  for (const auto& [row, column] : pattern) matrix.add(row, column, 0);
  const double g = kTypicalSteps / std::abs(double(problem.end - problem.start));
  for (const auto& [row, column, value] : mass_or_identity(problem)) matrix.add(row, column, g * value);
  if (!problem.is_dae) return matrix;
  SparseMatrix<double> jacobian;
  CompiledSystem<double>(problem).jacobian(Part::kWhole, double(problem.start),
                                           std::vector<double>(problem.initial.begin(), problem.initial.end()),
                                           jacobian);
  for (const auto& [row, column, value] : jacobian) matrix.add(row, column, std::isfinite(value) ? -value : 0);
  return matrix;
}

std::vector<int> inverse_permutation(const std::vector<int>& order) {
  std::vector<int> ranks(order.size());
  for (int k = 0; k < length(order); ++k) ranks[order[k]] = k;
  return ranks;
}

}  // namespace

SparseMatrix<double> mass_or_identity(const OdeProblem& problem) {
  SparseMatrix<double> mass;
  for (const auto& [row, column, value] : problem.mass) mass.push_back({row, column, double(value)});
  for (int k = 0; k < problem.size && !problem.is_dae; ++k) mass.push_back({k, k, 1});
  return mass;
}

std::vector<std::pair<int, int>> jacobian_pattern(OdeProblem& problem) {
  std::vector<std::pair<int, int>> pattern;
  const std::vector<Gradient> rows = gradients(problem.graph, problem.locked_rhs.whole);
  for (int i = 0; i < problem.size; ++i) {
    for (const auto& entry : rows[i]) {
      if (entry.first < problem.size) pattern.emplace_back(i, entry.first);
    }
  }
  return pattern;
}

FixedFactorization::FixedFactorization(OdeProblem& problem, const std::vector<std::pair<int, int>>& pattern) {
  // Loops over a full block are so much faster that a few zeros in it cost nothing.
  constexpr double kDenseShare = 0.7;
  constexpr int kSmallestDenseBlock = 30;
  constexpr size_t kMostEntries = 1'000'000;
  const int n = first_dense = problem.size;
  RemainingMatrix matrix = matrix_at_start(problem, pattern);
  std::vector<std::vector<int>> finished(n);
  size_t entries = 0;
  for (int k = 0; k < n && entries <= kMostEntries; ++k) {
    const auto [row, column] = problem.is_dae ? matrix.large_pivot() : matrix.diagonal_pivot();
    if (row < 0) throw InputError("not_applicable", "The matrix of an implicit step is singular.", "/mass");
    const double rest = n - k;
    if (!problem.is_dae && rest >= kSmallestDenseBlock && matrix.fill(row, column) >= std::pow(kDenseShare * rest, 2)) {
      first_dense = k;
      break;
    }
    multiplications += matrix.fill(row, column) + length(matrix.columns[column]);
    entries += matrix.rows[row].size() + matrix.columns[column].size();
    pivot_rows.push_back(row);
    pivot_columns.push_back(column);
    matrix.eliminate(row, column, finished);
  }
  const auto dense = static_cast<size_t>(n - first_dense);
  if (entries + dense * dense > kMostEntries)
    throw InputError("too_large",
                     fmt::format("The factors of an implicit step would have more than {} entries.", kMostEntries));
  multiplications += std::pow(dense, 3) / 3;
  for (int k = 0; k < n; ++k) {
    if (!matrix.rows[k].empty()) pivot_rows.push_back(k);
    if (!matrix.rows[k].empty()) pivot_columns.push_back(k);
  }
  row_ranks = inverse_permutation(pivot_rows);
  column_ranks = inverse_permutation(pivot_columns);
  starts = {0};
  for (int i = 0; i < n; ++i) {
    for (const int column : finished[pivot_rows[i]]) columns.push_back(column_ranks[column]);
    for (int j = first_dense; j < n && i >= first_dense; ++j) columns.push_back(j);
    std::sort(columns.begin() + starts.back(), columns.end());
    starts.push_back(length(columns));
    diagonals.push_back(slot_in_order(i, i));
  }
}

int FixedFactorization::slot_in_order(int row, int column) const {
  return static_cast<int>(std::lower_bound(columns.begin() + starts[row], columns.begin() + starts[row + 1], column) -
                          columns.begin());
}

}  // namespace stagecraft
