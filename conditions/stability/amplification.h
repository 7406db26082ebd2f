#pragma once

#include <optional>

#include "conditions/core/roots.h"

namespace stagecraft {

/// The largest of several |Nⱼ(z)/D(z)| on the curve |R(z)| = 1, islands included.
struct Amplification {
  double value = 0;
  int stage = 0;  // j
  Complex z = {};
  Complex level = {};  // R(z)

  /// Empty if doubles cannot give six digits of it.
  static std::optional<Amplification> largest(const RationalFunction<double>& r,
                                              const std::vector<Polynomial<double>>& numerators,
                                              const Polynomial<double>& denominator);
};

}  // namespace stagecraft
