#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// `algebraically_stable` and `ssp_coefficient`, for both formulas.
std::vector<Metric> nonlinear_stability_metrics();

}  // namespace stagecraft
