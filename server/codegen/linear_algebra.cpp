#include "server/codegen/linear_algebra.h"

#include <fmt/format.h>

#include "conditions/core/error.h"

namespace stagecraft {
namespace {

/// Multiplications. Straight code is several times as fast as loops over tables, until it no longer fits the cache.
constexpr double kLargestUnrolledFactorization = 5000;

/// Doolittle's scheme: each entry is finished in one statement, from those to its left and above it.
std::string unrolled_factorization(const FixedFactorization& lu, std::vector<std::string> entries) {
  std::string text =
      "// Factors g M - J in a fixed order. Each pivot is stored as its inverse.\n"
      "static void factor_sparse(double g, const double *restrict jacobian, double *restrict lu) {\n";
  for (int i = 0; i < lu.size(); ++i) {
    for (int e = lu.starts[i]; e < lu.starts[i + 1]; ++e) {
      const int j = lu.columns[e];
      const std::string value = entries[e].empty() ? "0.0" : entries[e].substr(entries[e].starts_with(" + ") ? 3 : 1);
      if (j == i) text += fmt::format("  lu[{}] = 1.0 / ({});\n", e, value);
      if (j > i) text += fmt::format("  lu[{}] = {};\n", e, value);
      if (j >= i) continue;
      text += fmt::format("  lu[{}] = ({}) * lu[{}];\n", e, value, lu.diagonals[j]);
      for (int above = lu.diagonals[j] + 1; above < lu.starts[j + 1]; ++above)
        entries[lu.slot_in_order(i, lu.columns[above])] += fmt::format(" - lu[{}] * lu[{}]", e, above);
    }
  }
  return text + "}\n\n";
}

std::string unrolled_solution(const FixedFactorization& lu) {
  std::vector<std::string> names;
  std::string forward, backward, results;
  const auto term = [&](int e) { return fmt::format(" - lu[{}] * z{}", e, lu.columns[e]); };
  for (int i = 0; i < lu.size(); ++i) {
    names.push_back(fmt::format("z{}", i));
    std::string left, right;
    // The value that was found last comes last, so that the rest need not wait for it.
    for (int e = lu.starts[i]; e < lu.diagonals[i]; ++e) left += term(e);
    for (int e = lu.starts[i + 1] - 1; e > lu.diagonals[i]; --e) right += term(e);
    forward += fmt::format("  z{} = x[{}]{};\n", i, lu.pivot_rows[i], left);
    backward.insert(0, fmt::format("  z{0} = (z{0}{1}) * lu[{2}];\n", i, right, lu.diagonals[i]));
    results += fmt::format("  x[{}] = z{};\n", lu.pivot_columns[i], i);
  }
  return fmt::format(
      "static void solve_sparse(const double *restrict lu, double *restrict x) {{\n  double {};\n{}{}{}}}\n",
      join(names), forward, backward, results);
}

}  // namespace

std::string add_linear_algebra(const FixedFactorization& lu, const std::vector<std::pair<int, int>>& pattern,
                               const SparseMatrix<double>& mass, Substitutions& substitutions) {
  std::map<std::string, std::vector<int>> tables{{"STARTS", lu.starts},
                                                 {"COLUMNS", lu.columns},
                                                 {"DIAGONALS", lu.diagonals},
                                                 {"PIVOT_ROWS", lu.pivot_rows},
                                                 {"PIVOT_COLUMNS", lu.pivot_columns}};
  std::vector<double> mass_values;
  std::vector<std::string> entries(lu.columns.size());
  for (const auto& [row, column, value] : mass) {
    tables["MASS_SLOTS"].push_back(lu.slot(row, column));
    tables["MASS_PLACES"].push_back(row * lu.size() + column);
    tables["MASS_ROWS"].push_back(row);
    tables["MASS_COLUMNS"].push_back(column);
    mass_values.push_back(value);
    entries[lu.slot(row, column)] =
        value == 1 ? " + g" : fmt::format(" {} {} * g", value < 0 ? '-' : '+', double_literal(std::abs(value)));
  }
  for (int k = 0; k < length(pattern); ++k) {
    const auto [row, column] = pattern[k];
    tables["JACOBIAN_SLOTS"].push_back(lu.slot(row, column));
    tables["JACOBIAN_PLACES"].push_back(row * lu.size() + column);
    entries[lu.slot(row, column)] += fmt::format(" - jacobian[{}]", k);
  }
  if (lu.multiplications + length(lu.columns) <= kLargestUnrolledFactorization) {
    substitutions.conditions.insert("unrolled");
    substitutions.texts["unrolled"] = unrolled_factorization(lu, entries) + unrolled_solution(lu);
  }
  std::string text = integer_constant("NLU", length(lu.columns)) + integer_constant("NMASS", length(mass)) +
                     integer_constant("NSPARSE", lu.first_dense) + "\n" + constant_table("MASS_VALUES", mass_values);
  for (const auto& [name, values] : tables) text += constant_table(name, values);
  return text;
}

}  // namespace stagecraft
