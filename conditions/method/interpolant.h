#pragma once

#include <optional>

#include "conditions/method/family.h"

namespace stagecraft {

// What an interpolant is, for any family with a DenseLayout. Its blocks are in Coefficients::dense.

/// The key under which an interpolant continues a block.
inline std::string dense_key(const std::string& block) { return block + "_dense"; }

/// How many stages only the interpolant evaluates.
int dense_stages(const Coefficients& c);
int dense_degree(const Coefficients& c);

constexpr int kHighestDenseDegree = 20;
/// The error is a polynomial of one degree more than the order, so a higher degree gains next to nothing.
constexpr int default_dense_degree(int order, bool is_c1) { return std::max(order + 1, is_c1 ? 3 : 1); }

/// Appends a stage with these rows, one for each of the layout's matrices. `node` counts only if the layout has nodes.
void add_dense_stage(Coefficients& c, const std::vector<Vector>& rows, const Expr& node);
/// Appends f(y₀) for the end 0, or f(y₁) for the end 1.
void add_end_stage(Coefficients& c, int end);

/// The main formula with the interpolant's stages after its own. They have no weights.
Coefficients with_dense_stages(const Coefficients& c);

/// The weights at θ, or their derivative, from a block whose columns are the coefficients of θ, θ², ….
Vector weights_at(const Matrix& polynomials, const Expr& theta);
Vector slopes_at(const Matrix& polynomials, const Expr& theta);

/// The interpolant at θ as a method of its own, whose step is θh.
Coefficients part_of_step(const Coefficients& c, const Real& theta);

/// A step has two ends: 0 and 1. These vanish if the stage of `extended` is f at that end.
Vector end_stage_residuals(const Coefficients& extended, int stage, int end);

/// Whether the first of the interpolant's own stages is f(y₁), which the next step needs anyway.
bool starts_with_end_stage(const Coefficients& c, double tolerance);

/// The stage of an unknown method that can be f at that end, judged by its pattern.
std::optional<int> end_stage_of(const Shape& shape, const Coefficients& extended, int end);

/// What the weights of one root must be at the ends of a step.
struct EndValues {
  Vector value_at_one;
  Vector slope_at_zero = {}, slope_at_one = {};  // empty unless the interpolant is to be C¹
};
/// `end_stages` are those of f(y₀) and f(y₁).
EndValues end_values(const Coefficients& extended, int root, std::optional<std::pair<int, int>> end_stages);

}  // namespace stagecraft
