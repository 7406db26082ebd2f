#pragma once

#include "conditions/method/metric.h"
#include "conditions/metrics/monotonicity.h"

namespace stagecraft {

/// `algebraically_stable` and `ssp_coefficient`, for both formulas.
std::vector<Metric> nonlinear_stability_metrics();

/// Its T is K = [A 0; bᵀ 0] (Kraaijevanger, BIT 31, 1991).
SpijkerForm spijker_form(const Matrix& a, const Vector& b);

}  // namespace stagecraft
