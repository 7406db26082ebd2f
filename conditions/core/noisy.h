#pragma once

#include <array>

#include "conditions/core/polynomial.h"
#include "conditions/core/real.h"

namespace stagecraft {

/// A number computed from the input and from copies of it disturbed within its precision. Their spread tells a
/// small coefficient from one that is only rounding (stochastic arithmetic: Vignes, Math. Comput. Simul. 35, 1993).
struct Noisy {
  static constexpr int kSamples = 4;
  std::array<Real, kSamples> samples;

  Noisy() = default;
  explicit Noisy(const Real& exact) { samples.fill(exact); }

  const Real& value() const { return samples[0]; }
  explicit operator Real() const { return value(); }
  explicit operator double() const { return double(value()); }

  /// Whether it could be zero.
  bool is_noise() const {
    const Real size = abs(value());
    for (int k = 1; k < kSamples; ++k) {
      if (size <= 2 * abs(samples[k] - value())) return true;
    }
    return false;
  }

  template <class Operation>
  static Noisy combine(const Noisy& a, const Noisy& b, Operation operation) {
    Noisy result;
    for (int k = 0; k < kSamples; ++k) result.samples[k] = operation(a.samples[k], b.samples[k]);
    return result;
  }
  friend Noisy operator+(const Noisy& a, const Noisy& b) { return combine(a, b, std::plus()); }
  friend Noisy operator-(const Noisy& a, const Noisy& b) { return combine(a, b, std::minus()); }
  friend Noisy operator*(const Noisy& a, const Noisy& b) { return combine(a, b, std::multiplies()); }
  friend Noisy operator/(const Noisy& a, const Noisy& b) { return combine(a, b, std::divides()); }
};

using NoisyPolynomial = Polynomial<Noisy>;

/// With every coefficient that could be zero set to zero, and no leading zeros.
NoisyPolynomial cleaned(NoisyPolynomial p);

/// The length of the interval [0, x) on which p is not negative beyond doubt. It may be infinite.
Real nonnegative_extent(const NoisyPolynomial& p);

/// In lowest terms, with the denominator's constant term 1.
RationalFunction<Noisy> reduced(RationalFunction<Noisy> r, double tolerance);

}  // namespace stagecraft
