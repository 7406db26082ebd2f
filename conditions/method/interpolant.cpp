#include "conditions/method/interpolant.h"

namespace stagecraft {
namespace {

const DenseLayout& layout_of(const Coefficients& c) { return c.family->info().dense; }

Vector padded(Vector v, int size) {
  v.resize(size);
  return v;
}

Vector unit_vector(int size, int k) {
  return make_vector(size, [=](int i) { return i == k ? 1 : 0; });
}

void divide(Value& block, const Expr& divisor) {
  for (Expr& entry : block.entries) entry = entry / divisor;
}

/// The blocks that the layout names, without filling in the others.
Coefficients own_and_dense_stages(const Coefficients& c) {
  const DenseLayout& layout = layout_of(c);
  const int size = c.size() + dense_stages(c);
  Coefficients result{c.family, {}, c.flags};
  for (const DenseLayout::Weights& weights : layout.weights)
    result.blocks[weights.block] = padded(c.vector(weights.block), size);
  for (const DenseLayout::Stages& stages : layout.matrices) {
    Matrix rows = c.matrix(stages.block);
    for (int i = 0; i < dense_stages(c); ++i) rows.push_back(c.dense.at(dense_key(stages.block)).matrix()[i]);
    for (Vector& row : rows) row.resize(size);
    result.blocks[stages.block] = rows;
  }
  if (layout.nodes.empty()) return result;
  result.blocks[layout.nodes] = c.vector(layout.nodes);
  if (size > c.size()) append(result.blocks[layout.nodes].entries, c.dense.at(dense_key(layout.nodes)).entries);
  return result;
}

}  // namespace

int dense_stages(const Coefficients& c) {
  const auto rows = c.dense.find(dense_key(layout_of(c).matrices.at(0).block));
  return rows == c.dense.end() ? 0 : rows->second.extent();
}

int dense_degree(const Coefficients& c) { return c.dense.at(dense_key(layout_of(c).weights[0].block)).columns(); }

void add_dense_stage(Coefficients& c, const std::vector<Vector>& rows, const Expr& node) {
  const DenseLayout& layout = layout_of(c);
  const int size = c.size() + dense_stages(c) + 1;
  for (size_t k = 0; k < rows.size(); ++k) {
    const std::string key = dense_key(layout.matrices[k].block);
    Matrix all = c.dense.contains(key) ? c.dense[key].matrix() : Matrix();
    all.push_back(rows[k]);
    for (Vector& row : all) row.resize(size);
    c.dense[key] = all;
  }
  if (!layout.nodes.empty())
    c.dense.try_emplace(dense_key(layout.nodes), Vector()).first->second.entries.push_back(node);
}

void add_end_stage(Coefficients& c, int end) {
  const DenseLayout& layout = layout_of(c);
  std::vector<Vector> rows;
  for (const DenseLayout::Stages& stages : layout.matrices)
    rows.push_back(end == 1 ? c.vector(layout.weights[stages.root].block) : Vector());
  add_dense_stage(c, rows, end);
}

Coefficients with_dense_stages(const Coefficients& c) {
  Coefficients result = own_and_dense_stages(c);
  c.family->complete(result);
  return result;
}

Vector weights_at(const Matrix& polynomials, const Expr& theta) {
  return polynomials * make_vector(length(polynomials[0]), [&](int k) { return power(theta, k + 1); });
}

Vector slopes_at(const Matrix& polynomials, const Expr& theta) {
  return polynomials * make_vector(length(polynomials[0]), [&](int k) { return (k + 1) * power(theta, k); });
}

Coefficients part_of_step(const Coefficients& c, const Real& theta) {
  const DenseLayout& layout = layout_of(c);
  Coefficients result = own_and_dense_stages(c);
  for (const DenseLayout::Weights& weights : layout.weights) {
    result.blocks[weights.block] = weights_at(c.dense.at(dense_key(weights.block)).matrix(), theta);
    divide(result.blocks[weights.block], power(Expr(theta), weights.power));
  }
  for (const DenseLayout::Stages& stages : layout.matrices)
    divide(result.blocks[stages.block], power(Expr(theta), layout.weights[stages.root].power));
  if (!layout.nodes.empty()) divide(result.blocks[layout.nodes], theta);
  c.family->complete(result);
  return result;
}

Vector end_stage_residuals(const Coefficients& extended, int stage, int end) {
  const DenseLayout& layout = layout_of(extended);
  Vector residuals;
  for (const DenseLayout::Stages& stages : layout.matrices) {
    const Vector row = extended.matrix(stages.block)[stage];
    const bool has_weights = end == 1 && !stages.is_jacobian_term;
    append(residuals, has_weights ? row - extended.vector(layout.weights[stages.root].block) : row);
  }
  if (!layout.nodes.empty()) residuals.push_back(extended.vector(layout.nodes)[stage] - end);
  return residuals;
}

bool starts_with_end_stage(const Coefficients& c, double tolerance) {
  constexpr double kTypedAsDouble = 1e-14;
  const auto vanishes = [&](const Expr& e) { return abs(e.value()) <= std::max(tolerance, kTypedAsDouble); };
  return dense_stages(c) > 0 && std::ranges::all_of(end_stage_residuals(with_dense_stages(c), c.size(), 1), vanishes);
}

std::optional<int> end_stage_of(const Shape& shape, const Coefficients& extended, int end) {
  if (end == 1 && shape.needs("fsal")) return shape.stages - 1;
  const DenseLayout& layout = layout_of(extended);
  for (int i = 0; i < extended.size(); ++i) {
    const auto fits = [&](const DenseLayout::Stages& stages) {
      const Vector row = end == 1 ? extended.vector(layout.weights[stages.root].block) : Vector(extended.size());
      return std::ranges::equal(extended.matrix(stages.block)[i], row, &Expr::same_as);
    };
    if (std::ranges::all_of(layout.matrices, fits)) return i;
  }
  return std::nullopt;
}

EndValues end_values(const Coefficients& extended, int root, std::optional<std::pair<int, int>> end_stages) {
  const DenseLayout& layout = layout_of(extended);
  const Vector& value = extended.vector(layout.weights[root].block);
  const int size = length(value);
  if (!end_stages) return {value};
  // The slope of a position is the velocity.
  if (layout.weights[root].power == 2) return {value, Vector(size), extended.vector(layout.weights[0].block)};
  return {value, unit_vector(size, end_stages->first), unit_vector(size, end_stages->second)};
}

}  // namespace stagecraft
