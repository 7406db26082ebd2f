#pragma once

#include <optional>
#include <vector>

namespace stagecraft {

/// Some x ≥ 0 with Ax = b, to within `tolerance` in the sum over the rows. Empty if there is none. T is double or Real,
/// and the rows should be of like size.
template <class T>
std::optional<std::vector<T>> nonnegative_solution(std::vector<std::vector<T>> a, const std::vector<T>& b,
                                                   const T& tolerance);

}  // namespace stagecraft
