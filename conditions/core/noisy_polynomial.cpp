#include "conditions/core/noisy_polynomial.h"

#include <limits>
#include <optional>

#include "conditions/core/roots.h"

namespace stagecraft {
namespace {

/// A bound on the smallest root of the part of p from the power `first` on, or 1 if that is a single term.
Real smallest_root(const NoisyPolynomial& p, int first) {
  std::optional<double> exponent;
  const double base = double(log10(abs(p.c[first].value())));
  for (int k = first + 1; k < p.size(); ++k) {
    if (!p.c[k].is_signal()) continue;
    const double bound = (base - double(log10(abs(p.c[k].value())))) / (k - first);
    exponent = std::min(exponent.value_or(bound), bound);
  }
  return pow(Real(10), Real(exponent.value_or(0)));
}

/// The power of x that divides p. The clear coefficients, continued downwards, give the others their natural size.
/// Throws Undecided.
int roots_at_zero(const NoisyPolynomial& p) {
  const int first = static_cast<int>(std::ranges::find_if(p.c, &Noisy::is_signal) - p.c.begin());
  if (first == 0) return 0;
  const bool all_vanish = first == p.size();
  const Real step = all_vanish ? 1 : smallest_root(p, first);
  Real size = all_vanish ? std::numeric_limits<double>::infinity() : abs(p.c[first].value());
  for (int k = first - 1; k >= 0; --k) {
    size *= step;
    p.c[k].is_zero(size);
  }
  return first;
}

/// With every coefficient that could be zero set to zero, and without the factor x^k.
NoisyPolynomial cleaned(NoisyPolynomial p) {
  std::ranges::replace_if(p.c, &Noisy::is_noise, Noisy());
  while (!p.c.empty() && p.c.back().value().is_zero()) p.c.pop_back();
  int power = 0;
  while (power < p.size() && p.c[power].value().is_zero()) ++power;
  return p.lowered(power);
}

/// Euclid's algorithm from the constant term up, which is the end where stability polynomials are large.
NoisyPolynomial common_factor(NoisyPolynomial a, NoisyPolynomial b) {
  while (b.size() > 0) {
    if (a.size() < b.size()) std::swap(a, b);
    a = cleaned((a - (a[0] / b[0]) * b).lowered(1));
    if (a.size() == 0) std::swap(a, b);
  }
  return (Noisy(1) / a[0]) * a;
}

/// Divides p by a factor with constant term 1, if it is one.
bool divide(NoisyPolynomial& p, const NoisyPolynomial& factor) {
  constexpr double kLargestRest = 1e-7;  // Euclid's algorithm magnifies noise until anything looks like a factor
  NoisyPolynomial quotient;
  for (int k = 0; k < p.size(); ++k) {
    Noisy rest = p[k];
    Real size = abs(rest.value());
    for (int j = 1; j <= k; ++j) {
      const Noisy term = factor[j] * quotient[k - j];
      rest = rest - term;
      size += abs(term.value());
    }
    if (k <= p.degree() - factor.degree()) {
      quotient.c.push_back(rest);
    } else if (rest.is_signal() || abs(rest.value()) > kLargestRest * size) {
      return false;
    }
  }
  p = quotient;
  return true;
}

/// Whether p is clearly negative between these roots, as opposed to touching zero. Throws Undecided.
bool dips_between(const NoisyPolynomial& p, const Real& left, const Real& right, double coincidence) {
  for (const double share : {0.5, 0.1, 0.9}) {
    if (p(Noisy(left * pow(right / left, Real(share)))).is_signal()) return true;
  }
  const Polynomial<Real> plain = convert<Real>(p);
  Real hump;
  for (const double factor : {1.05, 1.25, 2.0}) hump = std::max({hump, plain(left / factor), plain(right * factor)});
  return !p(Noisy(sqrt(left * right))).is_zero(hump, coincidence);
}

}  // namespace

NoisyPolynomial without_leading_zeros(const NoisyPolynomial& p) {
  try {
    return p.resized(p.size() - roots_at_zero(p.reversed()));
  } catch (const Undecided&) {
    NoisyPolynomial kept = p;
    while (kept.c.back().value().is_zero() && kept.c.back().noise().is_zero()) kept.c.pop_back();
    return kept;
  }
}

Real nonnegative_extent(const NoisyPolynomial& p, double coincidence) {
  const NoisyPolynomial q = without_leading_zeros(p.lowered(roots_at_zero(p)));
  if (q.size() == 0) return std::numeric_limits<double>::infinity();
  if (q[0].value() < 0) return 0;
  const std::vector<Real> roots = positive_sign_changes(convert<Real>(q));
  const bool end_is_clear = q.c.back().is_signal();
  for (size_t k = 0; k < roots.size(); k += 2) {
    if (k + 1 < roots.size()) {
      if (dips_between(q, roots[k], roots[k + 1], coincidence)) return roots[k];
    } else if (end_is_clear || q(Noisy(1.2 * roots[k])).is_signal()) {
      return roots[k];
    }
  }
  if (!end_is_clear) throw Undecided();
  return std::numeric_limits<double>::infinity();
}

RationalFunction<Noisy> reduced(RationalFunction<Noisy> r) {
  r = {without_leading_zeros(r.numerator), without_leading_zeros(r.denominator)};
  if (r.numerator.size() == 0 || r.denominator.size() == 0) return r;
  const Noisy scale = Noisy(1) / r.denominator[0];
  r = {scale * r.numerator, scale * r.denominator};
  if (r.denominator.degree() == 0) return r;
  const NoisyPolynomial top = cleaned(r.numerator), bottom = cleaned(r.denominator);
  if (top.size() == 0 || bottom.size() == 0) return r;
  const NoisyPolynomial factor = common_factor(top, bottom);
  RationalFunction<Noisy> lowest = r;
  const bool cancels = factor.degree() > 0 && divide(lowest.numerator, factor) && divide(lowest.denominator, factor);
  return cancels ? lowest : r;
}

}  // namespace stagecraft
