#include "conditions/core/real.h"

#include <cstdlib>
#include <cstring>
#include <numbers>

namespace stagecraft {

namespace {

mpfr_prec_t working_bits() { return static_cast<mpfr_prec_t>(Precision::digits() * 3.3220) + 8; }

}  // namespace

/// A Real as MPFR sees it, on the stack when the value is a double.
class Real::View {
 public:
  explicit View(const Real& value) : pointer_(value.big_) {
    if (pointer_) return;
    mpfr_custom_init_set(local_, MPFR_ZERO_KIND, 0, 53, limbs_);
    mpfr_set_d(local_, value.small_, MPFR_RNDN);
    pointer_ = local_;
  }
  mpfr_srcptr get() const { return pointer_; }

 private:
  mp_limb_t limbs_[2];
  mpfr_t local_;
  mpfr_srcptr pointer_;
};

mpfr_ptr Real::allocate(mpfr_prec_t bits) {
  auto* number = static_cast<mpfr_ptr>(::operator new(sizeof(mpfr_t) + mpfr_custom_get_size(bits)));
  mpfr_custom_init_set(number, MPFR_ZERO_KIND, 0, bits, number + 1);
  return number;
}

mpfr_ptr Real::clone(mpfr_srcptr value) {
  mpfr_ptr copy = allocate(mpfr_get_prec(value));
  mpfr_set(copy, value, MPFR_RNDN);
  return copy;
}

Real Real::blank() {
  // MPFR caches constants for each thread, and leaves freeing them to the thread.
  thread_local const struct Caches {
    ~Caches() { mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); }
  } caches;
  Real result;
  result.big_ = allocate(working_bits());
  return result;
}

Real Real::apply(Unary function, const Real& a) {
  Real result = blank();
  function(result.big_, View(a).get(), MPFR_RNDN);
  return result;
}

Real Real::apply(Binary function, const Real& a, const Real& b) {
  Real result = blank();
  function(result.big_, View(a).get(), View(b).get(), MPFR_RNDN);
  return result;
}

void Real::add_product(const Real& a, const Real& b) {
  if (Precision::is_double() || !big_ || mpfr_get_prec(big_) != working_bits()) {
    *this += a * b;
    return;
  }
  thread_local Real product;
  if (!product.big_ || mpfr_get_prec(product.big_) != working_bits()) product = blank();
  mpfr_mul(product.big_, View(a).get(), View(b).get(), MPFR_RNDN);
  mpfr_add(big_, big_, product.big_, MPFR_RNDN);
}

std::partial_ordering Real::compare(const Real& a, const Real& b) {
  const View left(a), right(b);
  if (mpfr_unordered_p(left.get(), right.get())) return std::partial_ordering::unordered;
  return mpfr_cmp(left.get(), right.get()) <=> 0;
}

Real Real::parse(const std::string& decimal) {
  Real result = blank();
  mpfr_strtofr(result.big_, decimal.c_str(), nullptr, 10, MPFR_RNDN);
  return Precision::is_double() ? Real(double(result)) : result;
}

Real Real::pi() {
  if (Precision::is_double()) return std::numbers::pi;
  Real result = blank();
  mpfr_const_pi(result.big_, MPFR_RNDN);
  return result;
}

Real Real::power_of_ten(int exponent) { return pow(Real(10), Real(exponent)); }

std::string Real::str(int digits) const {
  if (is_zero()) return "0";
  if (!isfinite(*this)) return *this > 0 ? "inf" : *this < 0 ? "-inf" : "nan";
  mpfr_exp_t point = 0;
  char* raw = mpfr_get_str(nullptr, &point, 10, digits, View(abs(*this)).get(), MPFR_RNDN);
  std::string text = raw;
  mpfr_free_str(raw);
  text.erase(text.find_last_not_of('0') + 1);
  const auto length = static_cast<mpfr_exp_t>(text.size());
  if (point < -4 || point > 21) {
    if (length > 1) text.insert(1, ".");
    text += "e" + std::to_string(point - 1);
  } else if (point <= 0) {
    text = "0." + std::string(-point, '0') + text;
  } else if (point < length) {
    text.insert(point, ".");
  } else {
    text.append(point - length, '0');
  }
  return *this < 0 ? "-" + text : text;
}

#define STAGECRAFT_FUNCTION(name, mpfr_name) \
  Real name(const Real& a) { return Precision::is_double() ? Real(std::name(double(a))) : Real::apply(mpfr_name, a); }
STAGECRAFT_FUNCTION(sqrt, mpfr_sqrt)
STAGECRAFT_FUNCTION(cbrt, mpfr_cbrt)
STAGECRAFT_FUNCTION(exp, mpfr_exp)
STAGECRAFT_FUNCTION(log, mpfr_log)
STAGECRAFT_FUNCTION(log10, mpfr_log10)
STAGECRAFT_FUNCTION(sin, mpfr_sin)
STAGECRAFT_FUNCTION(cos, mpfr_cos)
STAGECRAFT_FUNCTION(tan, mpfr_tan)
STAGECRAFT_FUNCTION(asin, mpfr_asin)
STAGECRAFT_FUNCTION(acos, mpfr_acos)
STAGECRAFT_FUNCTION(atan, mpfr_atan)
STAGECRAFT_FUNCTION(sinh, mpfr_sinh)
STAGECRAFT_FUNCTION(cosh, mpfr_cosh)
STAGECRAFT_FUNCTION(tanh, mpfr_tanh)
STAGECRAFT_FUNCTION(expm1, mpfr_expm1)
STAGECRAFT_FUNCTION(log1p, mpfr_log1p)
STAGECRAFT_FUNCTION(erf, mpfr_erf)
STAGECRAFT_FUNCTION(asinh, mpfr_asinh)
STAGECRAFT_FUNCTION(acosh, mpfr_acosh)
STAGECRAFT_FUNCTION(atanh, mpfr_atanh)
STAGECRAFT_FUNCTION(floor, mpfr_rint_floor)
#undef STAGECRAFT_FUNCTION

Real atan2(const Real& a, const Real& b) {
  return Precision::is_double() ? Real(std::atan2(double(a), double(b))) : Real::apply(mpfr_atan2, a, b);
}

Real pow(const Real& a, const Real& b) {
  return Precision::is_double() ? Real(std::pow(double(a), double(b))) : Real::apply(mpfr_pow, a, b);
}

}  // namespace stagecraft
