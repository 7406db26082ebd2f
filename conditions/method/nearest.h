#pragma once

#include "conditions/method/rounding.h"
#include "conditions/trees/conditions.h"

namespace stagecraft {

struct OrderVerdict {
  int order = 0;         // some method within the rounding has it
  double shortfall = 0;  // if above 0, the next order is neither reached nor excluded; see Undecided
};

/// The method that a rounded table stands for.
struct Nearest {
  /// The nearest method of the highest orders, and then others that the digits allow just as well.
  std::vector<Coefficients> samples;
  /// Empty if the table is too large to be fitted. The samples then only scatter around it.
  std::map<Formula, OrderVerdict> orders;
};

Nearest nearest_method(const Method& method, const Rounding& rounding);

}  // namespace stagecraft
