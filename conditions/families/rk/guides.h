#pragma once

#include "conditions/model.h"

namespace stagecraft {

/// Sets of simplifying assumptions for a triangular tableau. They lead random starts towards high order.
std::vector<Vector> tableau_guides(const Matrix& a, const Vector& b, int order);

}  // namespace stagecraft
