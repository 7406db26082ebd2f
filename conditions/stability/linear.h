#pragma once

#include "conditions/core/noisy_polynomial.h"
#include "conditions/core/roots.h"
#include "conditions/expression/array.h"

namespace stagecraft {

/// R(z) = 1 + z bᵀ(I − zA)⁻¹1.
RationalFunction<Expr> tableau_stability_function(const Matrix& a, const Vector& b);

/// |Q(iy)|² − |P(iy)|² as a polynomial in y².
template <class T>
Polynomial<T> e_polynomial(const RationalFunction<T>& r) {
  return real_product_on_axis(r.denominator, r.denominator) - real_product_on_axis(r.numerator, r.numerator);
}

/// |Q(xλ)|² − |P(xλ)|² as a polynomial in x, for λ = re + i·im.
template <class T>
Polynomial<T> ray_polynomial(const RationalFunction<T>& r, const T& re, const T& im) {
  return squared_modulus_on_ray(r.denominator, re, im) - squared_modulus_on_ray(r.numerator, re, im);
}

/// The power of y² that divides E(y) by the order conditions alone.
constexpr int contact(int order) { return order / 2 + 1; }

/// In lowest terms.
struct StabilityFunction : RationalFunction<Noisy> {
  int order = 0;  // of the method, and so at least that of R
};

RationalFunction<double> in_doubles(const StabilityFunction& r);

// Properties that are decided from the polynomials. They throw Undecided.

Real r_infinity(const StabilityFunction& r);
bool has_unit_modulus_at_infinity(const StabilityFunction& r);
Real real_interval(const StabilityFunction& r);
Real imaginary_interval(const StabilityFunction& r);
/// The largest h for which every step up to h is stable for the eigenvalue re + i·im.
Real stable_step(const StabilityFunction& r, const Real& re, const Real& im);
bool is_a_stable(const StabilityFunction& r);
/// Whether a zero of R lies so near a pole that they might cancel.
bool has_doubtful_pole(const StabilityFunction& r);
/// α of A(α)-stability, in degrees.
double stability_angle(const StabilityFunction& r);
/// How far |R| may exceed 1, for all that is known, where two pieces of the stability region touch.
double excess_at_touches(const StabilityFunction& r);

}  // namespace stagecraft
