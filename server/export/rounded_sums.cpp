#include "server/export/rounded_sums.h"

#include "conditions/method/analysis.h"
#include "conditions/method/interpolant.h"

namespace stagecraft {
namespace {

Real last_unit(const Vector& values, int digits) {
  const double largest = std::max(largest_magnitude(values), 1e-300);
  return Real::power_of_ten(std::min(0, static_cast<int>(std::floor(std::log10(largest))) + 1 - digits));
}

Real nearest_multiple(const Real& value, const Real& unit) { return floor(value / unit + 0.5) * unit; }

/// The largest remainders give way. Zeros stay, and so does the entry at `fixed`.
Vector balanced(Vector values, const Real& total, const Real& unit, int fixed = -1) {
  const Vector exact = values;
  for (int k = 0; k < length(values); ++k)
    values[k] = k == fixed ? values[k] : nearest_multiple(values[k].value(), unit);
  for (size_t pass = 0; pass < 2 * values.size(); ++pass) {
    const Real missing = total - sum(values).value();
    if (abs(missing) < unit * 1e-6) break;
    const Real change = abs(missing) < unit ? missing : missing > 0 ? unit : -unit;
    std::optional<int> best;
    const auto need = [&](int k) { return (exact[k] - values[k]).value() * change; };
    for (int k = 0; k < length(values); ++k) {
      if (k != fixed && !exact[k].is_zero() && (!best || need(k) > need(*best))) best = k;
    }
    if (!best) break;
    values[*best] += change;
  }
  for (Expr& value : values) value = abs(value.value()) < unit * 1e-6 ? 0 : value;
  return values;
}

/// Only a sum that is meant to be whole is made so. A misprint stays one.
Real intended_sum(const Vector& values, const Real& unit) {
  const Real total = sum(values).value(), whole = nearest_multiple(total, 1);
  return abs(total - whole) < 1e-6 ? whole : nearest_multiple(total, unit);
}

void round_matrix(Coefficients& c, const Coefficients& exact, const std::string& name, int digits) {
  Matrix rows = c.matrix(name);
  const Real coarsest = last_unit(flatten(rows), digits);
  for (int i = 0; i < length(rows); ++i) {
    const Real unit = last_unit(rows[i], digits), total = intended_sum(rows[i], unit);
    const bool is_alone = std::ranges::count_if(rows[i], &Expr::is_zero) == length(rows) - 1;
    const Real diagonal = nearest_multiple(rows[i][i].value(), coarsest);
    const Real shift = is_alone && !diagonal.is_zero() ? diagonal - total : 0;
    if (!diagonal.is_zero()) rows[i][i] = diagonal;
    rows[i] = balanced(rows[i], total + shift, unit, diagonal.is_zero() ? -1 : i);
  }
  c.blocks[name] = rows;
  const std::string suffix = name.substr(1);
  if (!name.starts_with('A')) return;
  if (c.has("c" + suffix)) c.blocks["c" + suffix] = row_sums(rows);
  for (const std::string& weights : {"b" + suffix, "b" + suffix + "_embedded"}) {
    for (int i = 0; i < length(rows) && c.has(weights); ++i) {
      if (std::ranges::equal(exact.matrix(name)[i], exact.vector(weights), &Expr::same_as)) c.blocks[weights] = rows[i];
    }
  }
}

}  // namespace

Vector rounded_to_sum(const Vector& values, const Real& total, int digits) {
  return balanced(values, total, last_unit(values, digits));
}

Method rounded_with_sums(const Method& method, int digits) {
  const Precision precision(std::max(digits, method.digits()) + 40);
  const Coefficients exact = method.evaluate();
  Coefficients c{exact.family, exact.blocks, exact.flags, exact.dense};
  for (auto& [name, block] : c.blocks) {
    const Real unit = last_unit(block.entries, digits);
    if (block.rank == 1) block.entries = balanced(block.entries, intended_sum(block.entries, unit), unit);
  }
  for (const auto& [name, block] : exact.blocks) {
    if (block.rank == 2) round_matrix(c, exact, name, digits);
  }
  for (const DenseLayout::Weights& weights : c.family->info().dense.weights) {
    if (!c.dense.contains(dense_key(weights.block))) continue;
    Matrix rows = c.dense.at(dense_key(weights.block)).matrix();
    for (int i = 0; i < length(rows); ++i) {
      const Real end = sum(rows[i]).value();
      const bool is_continuous = i < c.size() && abs(end - exact.vector(weights.block)[i].value()) < 1e-6;
      const Real total =
          is_continuous ? c.vector(weights.block)[i].value() : nearest_multiple(end, last_unit(rows[i], digits));
      rows[i] = rounded_to_sum(rows[i], total, digits);
    }
    c.dense[dense_key(weights.block)].entries = flatten(rows);
  }
  for (auto& [key, block] : c.dense) {
    const bool is_weights = std::ranges::any_of(c.family->info().dense.weights,
                                                [&, &name = key](const auto& w) { return dense_key(w.block) == name; });
    for (Expr& entry : block.entries) entry = is_weights ? entry : Real::parse(entry.value().str(digits));
  }
  // An entry that completes a sum may need the last place of a smaller one.
  return Method::from(c, digits + 12);
}

}  // namespace stagecraft
