#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// `ssp_coefficient` of a polynomial: the largest r with R = Σ gⱼ(1 + z/r)ʲ and g ≥ 0 (Kraaijevanger, Numer. Math. 48,
/// 1986).
Metric threshold_factor_metric();

}  // namespace stagecraft
