#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

struct FailedCondition {
  int order;
  Description description;
  double residual, error_coefficient;
};

/// The conditions of the lowest order that fails, largest error first.
std::vector<FailedCondition> failed_conditions(Analysis& analysis, Formula formula, size_t most);

/// One coefficient whose change raises the order.
struct Correction {
  Formula formula;
  std::string block;
  int position;
  std::string coefficient;  // such as A[5,2]
  std::string given, value;
  int order;
};

/// The single changes that reach the highest order. Several are equally good only where the conditions cannot tell
/// them apart.
std::vector<Correction> corrections(const Method& method, Analysis& analysis, Formula formula);

/// Adds the warnings of the family, and those on narrow failures and likely misprints. Returns the corrections.
std::vector<Correction> diagnose(const Method& method, Analysis& analysis);

}  // namespace stagecraft
