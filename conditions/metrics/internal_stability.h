#pragma once

#include "conditions/method/metric.h"
#include "conditions/metrics/linear_stages.h"

namespace stagecraft {

/// How large the stages are on very stiff components.
Metric internal_r_infinity_metric(LinearStagesOf stages_of);

}  // namespace stagecraft
