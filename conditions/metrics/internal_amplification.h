#pragma once

#include "conditions/method/metric.h"
#include "conditions/metrics/linear_stages.h"

namespace stagecraft {

/// How much a step magnifies a rounding error in a stage.
Metric internal_amplification_metric(LinearStagesOf stages_of);
/// The same as h → 0, for a method that has a recurrence of its own.
Metric amplification_at_zero_metric();

}  // namespace stagecraft
