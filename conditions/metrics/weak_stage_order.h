#pragma once

#include "conditions/method/metric.h"
#include "conditions/metrics/linear_stages.h"

namespace stagecraft {

Metric weak_stage_order_metric(LinearStagesOf stages_of);

}  // namespace stagecraft
