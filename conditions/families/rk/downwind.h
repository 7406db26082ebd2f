#pragma once

#include "conditions/method/metric.h"

namespace stagecraft {

/// The SSP coefficient of an explicit method that may also use a downwind operator, with the best perturbation
/// (Higueras, Ketcheson and Kocsis, J. Sci. Comput. 76, 2018).
Metric downwind_ssp_metric();

}  // namespace stagecraft
