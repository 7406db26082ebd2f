#pragma once

#include <mpfi.h>

#include "optimizer/proof/fraction.h"

namespace stagecraft {

/// An MPFI interval at the working precision. Every operation rounds outward.
class Enclosure {
 public:
  Enclosure(const Fraction& value = 0);
  Enclosure(int value) : Enclosure(Fraction(value)) {}
  Enclosure(const Fraction& low, const Fraction& high);
  Enclosure(const Enclosure& other);
  Enclosure& operator=(const Enclosure& other);
  ~Enclosure() { mpfi_clear(value_); }

  friend Enclosure operator+(const Enclosure& a, const Enclosure& b) { return combined(mpfi_add, a, b); }
  friend Enclosure operator-(const Enclosure& a, const Enclosure& b) { return combined(mpfi_sub, a, b); }
  friend Enclosure operator*(const Enclosure& a, const Enclosure& b) { return combined(mpfi_mul, a, b); }
  friend Enclosure operator/(const Enclosure& a, const Enclosure& b) { return combined(mpfi_div, a, b); }
  Enclosure magnitude() const;
  Enclosure square_root() const;

  // Each is false if the interval has no finite ends.
  bool is_positive() const;
  bool is_nonnegative() const;
  bool lies_strictly_within(const Enclosure& outer) const;
  /// Rounded up. Infinite if the interval has no finite ends.
  double largest_magnitude() const;

 private:
  static Enclosure combined(int (*operation)(mpfi_ptr, mpfi_srcptr, mpfi_srcptr), const Enclosure& a,
                            const Enclosure& b);
  bool is_finite() const { return mpfi_nan_p(value_) == 0 && mpfi_bounded_p(value_) != 0; }

  mpfi_t value_;
};

}  // namespace stagecraft
