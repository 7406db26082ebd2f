#pragma once

#include <map>

#include "conditions/expression/array.h"

namespace stagecraft {

/// A tableau whose stages are assumed to have certain stage orders. Entries that are assumed to vanish are the number
/// 0. Only stages whose order is no lower than that of the last one have weights.
struct AssumedTableau {
  Matrix a;
  Vector b;
  std::vector<int> stage_orders;
  bool has_first_column_condition;  // D(1)
  /// Rows that are not stages, but the difference between a stage and an earlier one at the same node, which is given.
  /// The order of a difference is that up to which it vanishes. With the order of the earlier stage it must add up to
  /// the method's order less 2, or more, since products of their errors are left out.
  std::map<int, int> differences = {};
};

/// Residuals that give the tableau this order, if its assumptions hold. They are far fewer than the conditions of the
/// trees, and far better conditioned.
Vector defect_conditions(const AssumedTableau& tableau, int order);

}  // namespace stagecraft
