#include "conditions/stability/linear.h"

#include <limits>
#include <numbers>

#include "conditions/core/bisection.h"

namespace stagecraft {

namespace {

NoisyPolynomial reduced_e_polynomial(const StabilityFunction& r) {
  return e_polynomial(r).lowered(r.order > 0 ? contact(r.order) : 0);
}

/// Whether |R| grows without bound. Throws Undecided, also if the degrees are in doubt.
bool is_improper(const StabilityFunction& r) {
  for (int k = r.denominator.size(); k < r.numerator.size(); ++k) {
    if (r.numerator.c[k].is_signal()) return true;
  }
  if (r.numerator.size() > r.denominator.size() || !r.denominator.c.back().is_signal()) throw Undecided();
  return false;
}

/// p(z) in one of the samples.
Complex sample_at(const NoisyPolynomial& p, int sample, Complex z) {
  return Polynomial<double>::generate(p.size(), [&](int k) { return double(p.c[k].sample(sample)); })(z);
}

/// |R(z)|, in double precision.
Noisy modulus_at(const StabilityFunction& r, Complex z) {
  Noisy modulus;
  for (int k = 0; k < r.numerator.c.back().count(); ++k)
    modulus.set_sample(k, std::abs(sample_at(r.numerator, k, z) / sample_at(r.denominator, k, z)));
  return modulus;
}

/// Whether a zero of R might cancel this pole.
bool may_cancel(const StabilityFunction& r, Complex pole) {
  double noise = 0;
  for (int k = r.numerator.degree(); k >= 0; --k) noise = noise * std::abs(pole) + double(r.numerator.c[k].noise());
  return std::abs(sample_at(r.numerator, 0, pole)) < Noisy::kBeyond * noise;
}

}  // namespace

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
  if (is_improper(r) || r.numerator.size() < r.denominator.size()) return false;
  const Noisy &p = r.numerator.c.back(), &q = r.denominator.c.back();
  return (p - q).is_zero(abs(q.value())) || (p + q).is_zero(abs(q.value()));
}

Real r_infinity(const StabilityFunction& r) {
  if (is_improper(r)) return std::numeric_limits<double>::infinity();
  if (!r.numerator.c.back().is_signal()) throw Undecided();
  if (has_unit_modulus_at_infinity(r)) return 1;
  return abs(r.numerator[r.denominator.degree()].value() / r.denominator.c.back().value());
}

Real real_interval(const StabilityFunction& r) {
  const NoisyPolynomial p = r.numerator.stretched(Noisy(-1)), q = r.denominator.stretched(Noisy(-1));
  return std::min(nonnegative_extent(q - p), nonnegative_extent(q + p));
}

Real imaginary_interval(const StabilityFunction& r) { return sqrt(nonnegative_extent(reduced_e_polynomial(r))); }

Real stable_step(const StabilityFunction& r, const Real& re, const Real& im) {
  if (im.is_zero() && re < 0) return real_interval(r) / -re;
  if (re.is_zero()) return im.is_zero() ? std::numeric_limits<double>::infinity() : imaginary_interval(r) / abs(im);
  return nonnegative_extent(ray_polynomial(r, Noisy(re), Noisy(im)));
}

bool is_a_stable(const StabilityFunction& r) {
  if (is_improper(r) || isfinite(nonnegative_extent(reduced_e_polynomial(r)))) return false;
  std::vector<Complex> poles = complex_roots(convert<double>(r.denominator));
  std::erase_if(poles, [](Complex z) { return z.real() > 0; });
  if (!poles.empty() && std::ranges::all_of(poles, [&](Complex z) { return may_cancel(r, z); })) throw Undecided();
  return poles.empty();
}

bool has_doubtful_pole(const StabilityFunction& r) {
  return std::ranges::any_of(complex_roots(convert<double>(r.denominator)),
                             [&](Complex z) { return may_cancel(r, z); });
}

// Pieces touch at the critical points of R where |R| = 1.
double excess_at_touches(const StabilityFunction& r) {
  constexpr double kJoinedAnyway = 5e-10;  // by the level at which Boundary traces
  const auto [p, q] = in_doubles(r);
  const auto slope =
      (p.derivative() * q - p * q.derivative()).resized(p.size() + q.size() - (p.size() == q.size() ? 3 : 2));
  double excess = 0;
  for (const Complex z : complex_roots(slope)) {
    const Noisy above = modulus_at(r, z) - Noisy(1);
    if (abs(above.value()) + above.noise() < kJoinedAnyway) continue;
    if (abs(above.value()) < 0.5 && above.noise() > 0 && above.is_zero(1))
      excess = std::max(excess, double(above.value() + above.noise()));
  }
  return excess;
}

// By the maximum principle a sector is stable when its edge is and it holds no pole, so bisection applies.
double stability_angle(const StabilityFunction& r) {
  if (is_improper(r)) return 0;
  if (is_a_stable(r)) return 90;
  if (isfinite(real_interval(r))) return 0;
  const RationalFunction<double> plain = in_doubles(r);
  const int size = 2 * r.denominator.size() - (has_unit_modulus_at_infinity(r) ? 2 : 1);
  double unstable = std::numbers::pi / 2;
  for (const Complex pole : complex_roots(plain.denominator)) unstable = std::min(unstable, std::abs(std::arg(-pole)));
  const auto is_stable = [&](double angle) {
    const auto edge = ray_polynomial(plain, -std::cos(angle), std::sin(angle)).resized(size).lowered(1);
    return edge[0] >= 0 && positive_sign_changes(edge).empty();
  };
  constexpr double kResolution = 6e-15;
  return bisect<double>({0, unstable}, is_stable, narrower_than(kResolution)).holds * 180 / std::numbers::pi;
}

}  // namespace stagecraft
