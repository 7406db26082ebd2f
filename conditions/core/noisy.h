#pragma once

#include <algorithm>
#include <array>

#include "conditions/core/real.h"

namespace stagecraft {

/// Thrown when the precision of the input cannot settle a question.
struct Undecided {
  double shortfall = 100;  // roughly how many times smaller the noise would have to be
};

/// A number computed from the input and from copies of it disturbed within its precision. Their spread tells a
/// small coefficient from one that is only rounding (stochastic arithmetic: Vignes, Math. Comput. Simul. 35, 1993).
class Noisy {
 public:
  static constexpr int kMostSamples = 7;
  /// A true zero lies within this many times the noise, but for about one case in a thousand.
  static constexpr double kWithin = 4;
  /// Beyond this many, the chance of a true zero is about 1e-8.
  static constexpr double kBeyond = 20;
  /// A number that could be zero is taken for zero only if its noise is below this share of its natural size.
  /// Otherwise it could too easily be that small by chance.
  static constexpr double kCoincidence = 2e-3;

  Noisy() = default;
  explicit Noisy(const Real& exact) : samples_{exact} {}

  const Real& value() const { return samples_[0]; }
  explicit operator Real() const { return value(); }
  explicit operator double() const { return double(value()); }

  int count() const { return count_; }
  const Real& sample(int k) const { return samples_[k < count_ ? k : 0]; }
  void set_sample(int k, Real sample) {
    samples_[k] = std::move(sample);
    count_ = std::max(count_, k + 1);
  }

  /// The root mean square of the copies' distances from the value.
  Real noise() const;
  bool is_noise() const { return abs(value()) <= kWithin * noise(); }
  bool is_signal() const { return abs(value()) > kBeyond * noise(); }
  /// Whether it is zero, given the size that it would have otherwise. Throws Undecided.
  bool is_zero(const Real& natural_size, double coincidence = kCoincidence) const;

  friend Noisy operator+(const Noisy& a, const Noisy& b) { return combine(a, b, std::plus()); }
  friend Noisy operator-(const Noisy& a, const Noisy& b) { return combine(a, b, std::minus()); }
  friend Noisy operator*(const Noisy& a, const Noisy& b) { return combine(a, b, std::multiplies()); }
  friend Noisy operator/(const Noisy& a, const Noisy& b) { return combine(a, b, std::divides()); }

 private:
  template <class Operation>
  static Noisy combine(const Noisy& a, const Noisy& b, Operation operation) {
    Noisy result;
    for (int k = 0; k < std::max(a.count_, b.count_); ++k) result.set_sample(k, operation(a.sample(k), b.sample(k)));
    return result;
  }

  std::array<Real, kMostSamples> samples_;
  int count_ = 1;
};

}  // namespace stagecraft
