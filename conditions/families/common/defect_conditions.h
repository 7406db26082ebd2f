#pragma once

#include "conditions/expression/array.h"

namespace stagecraft {

/// A tableau whose stages are assumed to have certain stage orders. Entries that are assumed to vanish are the number
/// 0.
struct AssumedTableau {
  Matrix a;
  Vector b;
  std::vector<int> stage_orders;
  bool has_first_column_condition;  // D(1)
};

/// Residuals that give the tableau this order, if its assumptions hold. They are far fewer than the conditions of the
/// trees, and far better conditioned.
Vector defect_conditions(const AssumedTableau& tableau, int order);

}  // namespace stagecraft
