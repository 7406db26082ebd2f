#pragma once

#include <mpfr.h>

#include <cmath>
#include <compare>
#include <concepts>
#include <string>
#include <utility>

namespace stagecraft {

/// Sets the working precision of Real on this thread until it goes out of scope.
class Precision {
 public:
  /// Hardware doubles: the same code then runs fast enough for maps and plots.
  static constexpr int kDouble = 0;

  explicit Precision(int digits) : previous_(std::exchange(current, digits)) {}
  ~Precision() { current = previous_; }
  Precision(const Precision&) = delete;
  Precision& operator=(const Precision&) = delete;

  static int digits() { return current == kDouble ? 16 : current; }
  static bool is_double() { return current == kDouble; }

 private:
  static inline thread_local int current = 100;
  int previous_;
};

/// An MPFR number at the thread's working precision.
/// Boost 1.74 keeps one precision for the whole process, which jobs with different digits cannot share.
class Real {
 public:
  Real() = default;
  Real(double value) : small_(value) {}
  template <std::integral Integer>
  Real(Integer value) : small_(static_cast<double>(value)) {}
  Real(const Real& other) : small_(other.small_), big_(other.big_ ? clone(other.big_) : nullptr) {}
  Real(Real&& other) noexcept : small_(other.small_), big_(std::exchange(other.big_, nullptr)) {}
  Real& operator=(Real other) noexcept {
    small_ = other.small_;
    std::swap(big_, other.big_);
    return *this;
  }
  ~Real() {
    if (big_) ::operator delete(big_);
  }

  /// Reads a decimal literal without passing it through a double.
  static Real parse(const std::string& decimal);
  static Real pi();
  static Real power_of_ten(int exponent);

  explicit operator double() const { return big_ ? mpfr_get_d(big_, MPFR_RNDN) : small_; }
  bool is_zero() const { return big_ ? mpfr_zero_p(big_) : small_ == 0; }
  /// Rounded to `digits` significant digits, without trailing zeros.
  std::string str(int digits) const;

  using Unary = int (*)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
  using Binary = int (*)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);
  static Real apply(Unary function, const Real& a);
  static Real apply(Binary function, const Real& a, const Real& b);

  friend Real operator+(const Real& a, const Real& b) {
    return Precision::is_double() ? Real(double(a) + double(b)) : apply(mpfr_add, a, b);
  }
  friend Real operator-(const Real& a, const Real& b) {
    return Precision::is_double() ? Real(double(a) - double(b)) : apply(mpfr_sub, a, b);
  }
  friend Real operator*(const Real& a, const Real& b) {
    return Precision::is_double() ? Real(double(a) * double(b)) : apply(mpfr_mul, a, b);
  }
  friend Real operator/(const Real& a, const Real& b) {
    return Precision::is_double() ? Real(double(a) / double(b)) : apply(mpfr_div, a, b);
  }
  Real operator-() const { return big_ ? apply(mpfr_neg, *this) : Real(-small_); }
  Real& operator+=(const Real& other) { return *this = *this + other; }
  /// Adds a·b without a temporary, for long sums.
  void add_product(const Real& a, const Real& b);
  Real& operator-=(const Real& other) { return *this = *this - other; }
  Real& operator*=(const Real& other) { return *this = *this * other; }
  Real& operator/=(const Real& other) { return *this = *this / other; }

  friend std::partial_ordering operator<=>(const Real& a, const Real& b) {
    return a.big_ || b.big_ ? compare(a, b) : a.small_ <=> b.small_;
  }
  friend bool operator==(const Real& a, const Real& b) { return std::is_eq(a <=> b); }
  friend bool isfinite(const Real& a) { return a.big_ ? mpfr_number_p(a.big_) != 0 : std::isfinite(a.small_); }

 private:
  class View;
  static mpfr_ptr allocate(mpfr_prec_t bits);
  static mpfr_ptr clone(mpfr_srcptr value);
  static Real blank();
  static std::partial_ordering compare(const Real& a, const Real& b);

  double small_ = 0;  // the value while big_ is null, so that zeros and integers cost no allocation
  mpfr_ptr big_ = nullptr;
};

// Generic code calls these unqualified for both double and Real.
using std::abs, std::sqrt, std::cbrt, std::exp, std::log, std::log10, std::sin, std::cos, std::tan, std::asin;
using std::acos, std::atan, std::sinh, std::cosh, std::tanh, std::pow, std::floor, std::isfinite;
using std::expm1, std::log1p, std::erf, std::asinh, std::acosh, std::atanh, std::atan2;

inline Real abs(const Real& a) { return a < 0 ? -a : a; }
Real sqrt(const Real& a);
Real cbrt(const Real& a);
Real exp(const Real& a);
Real log(const Real& a);
Real log10(const Real& a);
Real sin(const Real& a);
Real cos(const Real& a);
Real tan(const Real& a);
Real asin(const Real& a);
Real acos(const Real& a);
Real atan(const Real& a);
Real sinh(const Real& a);
Real cosh(const Real& a);
Real tanh(const Real& a);
Real expm1(const Real& a);
Real log1p(const Real& a);
Real erf(const Real& a);
Real asinh(const Real& a);
Real acosh(const Real& a);
Real atanh(const Real& a);
Real floor(const Real& a);
Real atan2(const Real& a, const Real& b);
Real pow(const Real& a, const Real& b);

/// The relative size of a rounding error in T, with a little room.
template <class T>
T roundoff() {
  if constexpr (std::same_as<T, Real>) {
    if (!Precision::is_double()) return Real::power_of_ten(-Precision::digits());
  }
  return 4e-16;
}

}  // namespace stagecraft
