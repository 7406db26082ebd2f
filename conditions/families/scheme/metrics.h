#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// Those of accuracy and of work.
std::vector<Metric> scheme_metrics(const FamilyInfo& info, const Program& program);

}  // namespace stagecraft
