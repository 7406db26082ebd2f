#pragma once

#include <limits>
#include "conditions/method/stepper.h"

namespace stagecraft {

/// v(1), where v′ = slope(s, v) and v(0) = start, by the extrapolated midpoint rule with steps that keep the tolerance
/// (Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, II.9). The tolerance is relative to
/// |v| + scale. Throws StepFailure.
template <class T, class Slope>
std::vector<T> extrapolated_flow(std::vector<T> start, const Slope& slope, const T& tolerance,
                                 const std::vector<double>& scale) {
  using State = std::vector<T>;
  constexpr int kMostAttempts = 200'000;
  constexpr double kSafety = 0.8, kLeastFactor = 0.1, kLargestFactor = 4;
  const int columns = 2 + static_cast<int>(-double(log10(tolerance)) / 3);
  const auto midpoint_rule = [&](const T& s, const State& first_slope, const T& length, int substeps) {
    const T h = length / substeps;
    State before = start, now = start;
    add_multiple(now, h, first_slope);
    for (int k = 1; k < substeps; ++k) {
      add_multiple(before, T(2 * h), slope(s + k * h, now));
      std::swap(before, now);
    }
    return now;
  };
  T s = 0, length = 1;
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    const bool is_last = length >= 1 - s;
    if (is_last) length = 1 - s;
    const State first_slope = slope(s, start);
    std::vector<State> table;  // entry 0 is extrapolated furthest
    double error = std::numeric_limits<double>::infinity();
    for (int row = 1; row <= columns && !(error <= 1); ++row) {
      table.push_back(midpoint_rule(s, first_slope, length, 2 * row));
      for (int k = row - 1; k > 0; --k) {
        const T weight = T(k * k) / (row * row - k * k);
        for (size_t i = 0; i < start.size(); ++i)
          table[k - 1][i] = table[k][i] + weight * (table[k][i] - table[k - 1][i]);
      }
      if (row == 1) continue;
      error = 0;
      for (size_t i = 0; i < start.size(); ++i) {
        const T allowed = tolerance * (abs(start[i]) + (i < scale.size() ? scale[i] : 1));
        const double share = double(abs(table[0][i] - table[1][i]) / allowed);
        error = std::isfinite(share) ? std::max(error, share) : std::numeric_limits<double>::infinity();
      }
    }
    if (error <= 1) {
      start = std::move(table[0]);
      if (is_last) return start;
      s += length;
    }
    const bool has_columns_left = static_cast<int>(table.size()) < columns;
    length *= has_columns_left
                  ? 2
                  : std::clamp(kSafety * std::pow(error, -1.0 / (2 * columns - 1)), kLeastFactor, kLargestFactor);
    if (s + length == s) break;
  }
  throw StepFailure("the inner solver could not follow a flow");
}

}  // namespace stagecraft
