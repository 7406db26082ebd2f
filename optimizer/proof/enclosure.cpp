#include "optimizer/proof/enclosure.h"

#include <limits>

namespace stagecraft {
namespace {

mpfr_prec_t working_bits() { return 4 * static_cast<mpfr_prec_t>(Precision::digits()); }

}  // namespace

Enclosure::Enclosure(const Fraction& value) : Enclosure(value, value) {}

Enclosure::Enclosure(const Fraction& low, const Fraction& high) {
  mpfi_init2(value_, working_bits());
  mpfi_interv_q(value_, low.get_mpq_t(), high.get_mpq_t());
}

Enclosure::Enclosure(const Enclosure& other) {
  mpfi_init2(value_, mpfi_get_prec(other.value_));
  mpfi_set(value_, other.value_);
}

Enclosure& Enclosure::operator=(const Enclosure& other) {
  if (this != &other) mpfi_set(value_, other.value_);
  return *this;
}

Enclosure Enclosure::combined(int (*operation)(mpfi_ptr, mpfi_srcptr, mpfi_srcptr), const Enclosure& a,
                              const Enclosure& b) {
  Enclosure result;
  operation(result.value_, a.value_, b.value_);
  return result;
}

Enclosure Enclosure::magnitude() const {
  Enclosure result;
  mpfi_abs(result.value_, value_);
  return result;
}

Enclosure Enclosure::square_root() const {
  Enclosure result;
  mpfi_sqrt(result.value_, value_);
  return result;
}

bool Enclosure::is_positive() const { return is_finite() && mpfi_is_strictly_pos(value_) > 0; }
bool Enclosure::is_nonnegative() const { return is_finite() && mpfi_is_nonneg(value_) > 0; }

bool Enclosure::lies_strictly_within(const Enclosure& outer) const {
  return is_finite() && outer.is_finite() && mpfi_is_strictly_inside(value_, outer.value_) > 0;
}

double Enclosure::largest_magnitude() const {
  return is_finite() ? mpfr_get_d(&magnitude().value_->right, MPFR_RNDU) : std::numeric_limits<double>::infinity();
}

}  // namespace stagecraft
