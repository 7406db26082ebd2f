#include "server/codegen/step_writer.h"

#include <fmt/format.h>

#include "conditions/method/interpolant.h"

namespace stagecraft {
namespace {

/// A transformation magnifies the rounding of the coefficients by up to this much.
constexpr double kGrowthOfRounding = 1e3;

}  // namespace

std::string for_each_entry(const std::string& statement, const char* count) {
  return fmt::format("for (i = 0; i < {}; i++) {};\n", count, statement);
}

std::string evaluation(const std::string& time, const std::string& point, const std::string& result,
                       const std::string& function) {
  return fmt::format("{}({}, s->{}, s->q, s->modes, s->{});\ns->report.evaluations++;\n", function, time, point,
                     result);
}

std::string block_of(const std::string& head, const std::string& body) {
  return fmt::format("{} {{\n  {}\n}}\n", head, join(lines_of(body), "\n  "));
}

std::string weighted_sum(const std::vector<double>& weights, const std::vector<std::string>& terms) {
  std::string text;
  for (size_t k = 0; k < weights.size(); ++k) {
    const double weight = weights[k];
    if (weight == 0) continue;
    const std::string factor = std::abs(weight) == 1 ? "" : double_literal(std::abs(weight)) + " * ";
    const char* sign = weight < 0 ? (text.empty() ? "-" : " - ") : (text.empty() ? "" : " + ");
    text += sign + factor + terms[k];
  }
  return text.empty() ? "0.0" : text;
}

StepWriter::StepWriter(const PreparedMethod& method, bool has_interpolant, bool is_dae)
    : method_(method.coefficients),
      extended_(has_interpolant ? with_dense_stages(method_) : method_),
      is_dae_(is_dae),
      is_adaptive_(method.is_adaptive()),
      rounding_(std::clamp(kGrowthOfRounding * method.accuracy, 1e-16, 1e-12)) {}

std::vector<double> StepWriter::rounded(const Vector& entries) const {
  std::vector<double> weights;
  for (const Expr& entry : entries) {
    const double value(entry), whole = std::round(value);
    weights.push_back(std::abs(whole) <= 1 && std::abs(value - whole) <= rounding_ ? whole : value);
  }
  return weights;
}

std::string StepWriter::combination(const Vector& entries, const std::string& index) const {
  std::vector<std::string> terms;
  for (size_t k = 1; k <= entries.size(); ++k) terms.push_back(fmt::format("s->k{}[{}]", k, index));
  return weighted_sum(rounded(entries), terms);
}

std::string StepWriter::mixture(const std::vector<std::pair<std::string, Vector>>& rows) const {
  Vector entries;
  std::vector<std::string> terms;
  for (const auto& [name, weights] : rows) {
    append(entries, weights);
    for (size_t k = 1; k <= weights.size(); ++k) terms.push_back(fmt::format("s->{}{}[i]", name, k));
  }
  return weighted_sum(rounded(entries), terms);
}

std::string StepWriter::advanced(const std::string& start, const std::string& factor, Vector entries,
                                 const std::string& index) const {
  std::vector<double> weights = rounded(entries);
  while (!weights.empty() && weights.back() == 0) weights.pop_back();
  if (weights.empty()) return start;
  entries.resize(weights.size() - 1);
  const std::string older = vanishes(entries) ? "" : fmt::format(" + {} * ({})", factor, combination(entries, index));
  const std::string newest = fmt::format("{} * s->k{}[{}]", factor, weights.size(), index);
  return start + older + (weights.back() < 0 ? " - " : " + ") + weighted_sum({std::abs(weights.back())}, {newest});
}

std::string StepWriter::time_at(const Expr& node) const {
  const double share = rounded({node})[0];
  return share == 0 ? "s->t" : share == 1 ? "s->next_t" : fmt::format("s->t + ({}) * h", double_literal(share));
}

std::string StepWriter::solution_of(const std::string& array) const {
  return is_dae_ ? fmt::format("solve_linear(s->lu, s->dense, s->swaps, s->uses_dense, s->{});\n", array)
                 : fmt::format("solve_sparse(s->lu, s->{});\n", array);
}

Vector StepWriter::dense_weights(const std::string& block, int power) const {
  return transpose(method_.dense.at(dense_key(block)).matrix())[power - 1];
}

Vector StepWriter::error_weights(const std::string& block) const {
  return is_adaptive_ ? method_.vector(block) - method_.vector(block + "_embedded") : Vector();
}

std::string StepWriter::implicit_stage(const std::string& known, double diagonal, const std::string& time,
                                       const std::string& slope) {
  return for_each_entry("s->known[i] = " + known) +
         fmt::format("status = solve_stage(s, {}, ({}) / h);\nif (status != SUCCESS) return status;\n", time,
                     double_literal(1 / diagonal)) +
         for_each_entry(fmt::format("s->{}[i] = s->f[i]", slope));
}

std::string StepWriter::numbered_arrays(const std::string& name, int count) {
  std::vector<std::string> arrays;
  for (int k = 1; k <= count; ++k) arrays.push_back(fmt::format("{}{}[NPADDED]", name, k));
  return arrays.empty() ? "" : "\ndouble " + join(arrays) + ";";
}

std::string StepWriter::first_stage() {
  return block_of("if (s->knows_slope == 0)", evaluation("s->t", "y", "k1")) + "s->knows_slope = 1;\n";
}

std::string StepWriter::reuse_of_last_stage(const Matrix& rows, const Vector& nodes, Vector weights) const {
  weights.resize(rows.size());
  const auto is_at_end = [&](int i) {
    return i < all_stages() && vanishes({nodes[i] - 1}) && vanishes(rows[i] - weights);
  };
  const auto copy = [](int i) { return for_each_entry(fmt::format("s->k1[i] = s->k{}[i]", i + 1)); };
  if (!vanishes(rows[0]) || !vanishes({nodes[0]})) return "";
  if (is_at_end(stages() - 1)) return copy(stages() - 1);
  return is_at_end(stages()) ? "s->knows_slope = s->has_interpolant;\n" + copy(stages()) : "s->knows_slope = 0;\n";
}

}  // namespace stagecraft
