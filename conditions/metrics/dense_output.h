#pragma once

#include "conditions/method/model.h"

namespace stagecraft {

/// `dense_order`, `dense_error_norm`, `dense_stages`, `dense_continuous` and `dense_c1`.
std::vector<Metric> dense_output_metrics();

/// The residuals of an interpolant's conditions of exactly this order, coefficient by coefficient.
Vector dense_residuals(const Coefficients& c, int order);
/// Terms whose squares sum to ∫₀¹ Σ e(θ)² dθ over the trees of this order.
Vector dense_error_terms(const Coefficients& c, int order);

/// The coefficients of a polynomial in the orthonormal basis of [0, 1], from those of θ, θ², ….
Matrix legendre_from_powers(int degree);

}  // namespace stagecraft
