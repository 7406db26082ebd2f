#include "conditions/stability/linear.h"

#include <limits>
#include <numbers>

namespace stagecraft {

RationalFunction<Expr> tableau_stability_function(const Matrix& a, const Vector& b) {
  const int s = length(b);
  const Polynomial<Expr> q(characteristic_coefficients(a));
  Polynomial<Expr> series{1};
  for (Vector v = ones(s); series.size() <= s; v = a * v) series.c.push_back(dot(b, v));
  Polynomial<Expr> p = (q * series).resized(s + 1);
  // With b as the last row, R is the last stage: a quotient of minors, whose top coefficient cancels.
  const bool stiffly_accurate = std::ranges::equal(a.back(), b, &Expr::same_as);
  if (stiffly_accurate) p.c.pop_back();
  while (p.c.back().is_zero()) p.c.pop_back();
  return {p, q};
}

RationalFunction<double> in_doubles(const StabilityFunction& r) {
  return {convert<double>(r.numerator), convert<double>(r.denominator)};
}

bool has_unit_modulus_at_infinity(const StabilityFunction& r) {
  const Noisy &p = r.numerator.c.back(), &q = r.denominator.c.back();
  return r.numerator.size() == r.denominator.size() && ((p - q).is_noise() || (p + q).is_noise());
}

Real r_infinity(const StabilityFunction& r) {
  if (r.numerator.size() > r.denominator.size()) return std::numeric_limits<double>::infinity();
  if (has_unit_modulus_at_infinity(r)) return 1;
  return abs(r.numerator[r.denominator.degree()].value() / r.denominator.c.back().value());
}

Real real_interval(const StabilityFunction& r) {
  const NoisyPolynomial p = r.numerator.stretched(Noisy(-1)), q = r.denominator.stretched(Noisy(-1));
  return std::min(nonnegative_extent(q - p), nonnegative_extent(q + p));
}

Real imaginary_interval(const StabilityFunction& r) { return sqrt(nonnegative_extent(e_polynomial(r))); }

Real stable_step(const StabilityFunction& r, const Real& re, const Real& im) {
  if (im.is_zero() && re < 0) return real_interval(r) / -re;
  if (re.is_zero()) return im.is_zero() ? std::numeric_limits<double>::infinity() : imaginary_interval(r) / abs(im);
  return nonnegative_extent(ray_polynomial(r, Noisy(re), Noisy(im)));
}

bool is_a_stable(const StabilityFunction& r) {
  if (isfinite(nonnegative_extent(e_polynomial(r)))) return false;
  return std::ranges::all_of(complex_roots(convert<double>(r.denominator)), [](Complex z) { return z.real() > 0; });
}

// By the maximum principle a sector is stable when its edge is and it holds no pole, so bisection applies.
double stability_angle(const StabilityFunction& r) {
  if (is_a_stable(r)) return 90;
  if (isfinite(real_interval(r))) return 0;
  const RationalFunction<double> plain = in_doubles(r);
  const int size = 2 * r.denominator.size() - (has_unit_modulus_at_infinity(r) ? 2 : 1);
  double stable = 0, unstable = std::numbers::pi / 2;
  for (const Complex pole : complex_roots(plain.denominator)) unstable = std::min(unstable, std::abs(std::arg(-pole)));
  for (int iteration = 0; iteration < 48; ++iteration) {
    const double angle = (stable + unstable) / 2;
    const auto edge = ray_polynomial(plain, -std::cos(angle), std::sin(angle)).resized(size).lowered(1);
    (edge[0] >= 0 && positive_sign_changes(edge).empty() ? stable : unstable) = angle;
  }
  return stable * 180 / std::numbers::pi;
}

}  // namespace stagecraft
