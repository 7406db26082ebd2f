#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// The stable steps along rays, from the roots of the characteristic polynomial on y′ = λy.
std::vector<Metric> multistep_region_metrics();
PlotKind multistep_region_plot();

}  // namespace stagecraft
