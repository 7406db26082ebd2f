#pragma once

#include <optional>
#include <vector>

#include "conditions/core/real.h"

namespace stagecraft {

// Linear algebra at the working precision, which Eigen does not know.
using Reals = std::vector<Real>;
using RealMatrix = std::vector<Reals>;

struct Pivots {
  std::vector<int> rows, columns;
};

/// Gaussian elimination that takes the columns in their order, and passes over those with no pivot above `threshold`.
Pivots pivots_of(RealMatrix a, const Real& threshold);
/// Empty if the matrix is singular.
std::optional<Reals> solve_square(RealMatrix a, Reals right);
/// The shortest x that meets these rows of a·x = right, which must be independent.
std::optional<Reals> least_norm_solution(const RealMatrix& a, const Reals& right, const std::vector<int>& rows);
Real largest_of(const Reals& values);

}  // namespace stagecraft
