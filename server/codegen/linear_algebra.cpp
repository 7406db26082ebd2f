#include "server/codegen/linear_algebra.h"

#include <fmt/format.h>

#include "conditions/core/error.h"

namespace stagecraft {
namespace {

/// Multiplications. Straight code is several times as fast as loops over tables, until it no longer fits the cache.
constexpr double kLargestUnrolledFactorization = 5000;

/// From a sum whose every term begins with its sign.
std::string without_leading_plus(const std::string& sum) {
  return sum.empty() ? "0.0" : sum.substr(sum.starts_with(" + ") ? 3 : 1);
}

/// Doolittle's scheme: each entry is finished in one statement, from those to its left and above it.
std::string unrolled_factorization(const FixedFactorization& lu, std::vector<std::string> entries) {
  std::string text =
      "// Factors g M - J in a fixed order. Each pivot is stored as its inverse.\n"
      "static void factor_sparse(double g, const double *restrict jacobian, double *restrict lu) {\n";
  for (int i = 0; i < lu.size(); ++i) {
    for (int e = lu.starts[i]; e < lu.starts[i + 1]; ++e) {
      const int j = lu.columns[e];
      const std::string value = without_leading_plus(entries[e]);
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

/// The real and the imaginary part of a complex value, each as text.
using ComplexText = std::pair<std::string, std::string>;

ComplexText complex_entry(int e) { return {fmt::format("lu[{}]", e), fmt::format("lui[{}]", e)}; }

void subtract_product(ComplexText& total, const ComplexText& x, const ComplexText& y) {
  total.first += fmt::format(" - {} * {} + {} * {}", x.first, y.first, x.second, y.second);
  total.second += fmt::format(" - {} * {} - {} * {}", x.first, y.second, x.second, y.first);
}

std::string assignment(const ComplexText& target, const ComplexText& value) {
  return fmt::format("  {} = {};\n  {} = {};\n", target.first, value.first, target.second, value.second);
}

std::string assignment_of_product(const ComplexText& target, const ComplexText& value, const ComplexText& factor) {
  return assignment({"a", "b"}, value) +
         assignment(target, {fmt::format("a * {} - b * {}", factor.first, factor.second),
                             fmt::format("a * {} + b * {}", factor.second, factor.first)});
}

std::string unrolled_complex_factorization(const FixedFactorization& lu, std::vector<ComplexText> entries) {
  std::string text =
      "// The same for a complex g. Each second array holds the imaginary parts.\n"
      "static void factor_complex(double g, double gi, const double *restrict jacobian, double *restrict lu, "
      "double *restrict lui) {\n  double a, b, c;\n";
  for (int i = 0; i < lu.size(); ++i) {
    for (int e = lu.starts[i]; e < lu.starts[i + 1]; ++e) {
      const int j = lu.columns[e];
      const ComplexText value{without_leading_plus(entries[e].first), without_leading_plus(entries[e].second)};
      if (j == i)
        text += assignment({"a", "b"}, value) + "  c = 1.0 / (a * a + b * b);\n" +
                assignment(complex_entry(e), {"a * c", "-b * c"});
      if (j > i) text += assignment(complex_entry(e), value);
      if (j >= i) continue;
      text += assignment_of_product(complex_entry(e), value, complex_entry(lu.diagonals[j]));
      for (int above = lu.diagonals[j] + 1; above < lu.starts[j + 1]; ++above)
        subtract_product(entries[lu.slot_in_order(i, lu.columns[above])], complex_entry(e), complex_entry(above));
    }
  }
  return text + "}\n\n";
}

std::string unrolled_complex_solution(const FixedFactorization& lu) {
  const auto z = [](int i) { return ComplexText{fmt::format("z{}", i), fmt::format("zi{}", i)}; };
  const auto x = [](int i) { return ComplexText{fmt::format("x[{}]", i), fmt::format("xi[{}]", i)}; };
  std::string names = "a, b", forward, backward, results;
  for (int i = 0; i < lu.size(); ++i) {
    names += fmt::format(", z{0}, zi{0}", i);
    ComplexText left = x(lu.pivot_rows[i]), right = z(i);
    for (int e = lu.starts[i]; e < lu.diagonals[i]; ++e) subtract_product(left, complex_entry(e), z(lu.columns[e]));
    for (int e = lu.starts[i + 1] - 1; e > lu.diagonals[i]; --e)
      subtract_product(right, complex_entry(e), z(lu.columns[e]));
    forward += assignment(z(i), left);
    backward.insert(0, assignment_of_product(z(i), right, complex_entry(lu.diagonals[i])));
    results += assignment(x(lu.pivot_columns[i]), z(i));
  }
  return fmt::format(
      "static void solve_complex(const double *restrict lu, const double *restrict lui, double *restrict x, "
      "double *restrict xi) {{\n  double {};\n{}{}{}}}\n",
      names, forward, backward, results);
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
  std::vector<ComplexText> complex_entries;
  for (const std::string& entry : entries) complex_entries.emplace_back("", entry.empty() ? "" : entry + "i");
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
  if (substitutions.conditions.contains("coupled") &&
      3 * (lu.multiplications + length(lu.columns)) <= kLargestUnrolledFactorization) {
    for (size_t e = 0; e < entries.size(); ++e) complex_entries[e].first = entries[e];
    substitutions.conditions.insert("unrolled_complex");
    substitutions.texts["unrolled_complex"] =
        unrolled_complex_factorization(lu, complex_entries) + unrolled_complex_solution(lu);
  }
  const int room_for_pair = substitutions.conditions.contains("dae") ? lu.size() * lu.size() : length(lu.columns);
  std::string text = integer_constant("NLU", length(lu.columns)) + integer_constant("NPAIR", room_for_pair) +
                     integer_constant("NMASS", length(mass)) + integer_constant("NSPARSE", lu.first_dense) + "\n" +
                     constant_table("MASS_VALUES", mass_values);
  for (const auto& [name, values] : tables) text += constant_table(name, values);
  return text;
}

}  // namespace stagecraft
