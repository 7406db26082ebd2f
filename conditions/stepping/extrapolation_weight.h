#pragma once

namespace stagecraft {

/// The weight of the result of n Euler steps, where those for n from 1 to `order` are extrapolated to the step 0. It is
/// Lagrange's polynomial in 1/n, at 0.
template <class T>
T extrapolation_weight(int n, int order) {
  T weight(1);
  for (int m = 1; m <= order; ++m) {
    if (m != n) weight = weight * n / (n - m);
  }
  return weight;
}

}  // namespace stagecraft
