#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// How closely R(z) follows e^z: `linear_order`, and dispersion and dissipation on the imaginary axis.
std::vector<Metric> linear_accuracy_metrics();

}  // namespace stagecraft
