#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

/// Something that makes a method fail in a solver, though its order and its norm look good.
struct Defect {
  std::string message;  // which ends with the cure
  std::string cure;     // a constraint
};

/// Leaves out what the digits cannot decide.
std::vector<Defect> defects(Analysis& analysis);

/// `practical`: there is no defect.
Metric practical_metric();

}  // namespace stagecraft
