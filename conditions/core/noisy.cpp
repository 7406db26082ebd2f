#include "conditions/core/noisy.h"

#include <limits>

#include "conditions/core/roots.h"

namespace stagecraft {
namespace {

/// Without the factor x^k.
NoisyPolynomial without_zero_roots(const NoisyPolynomial& p) {
  int power = 0;
  while (power < p.size() && p.c[power].value().is_zero()) ++power;
  return p.lowered(power);
}

/// Euclid's algorithm from the constant term up, which is the end where stability polynomials are large.
NoisyPolynomial common_factor(NoisyPolynomial a, NoisyPolynomial b) {
  while (b.size() > 0) {
    if (a.size() < b.size()) std::swap(a, b);
    a = without_zero_roots(cleaned((a - (a[0] / b[0]) * b).lowered(1)));
    if (a.size() == 0) std::swap(a, b);
  }
  return (Noisy(1) / a[0]) * a;
}

/// Divides p by a factor with constant term 1, if it is one.
bool divide(NoisyPolynomial& p, const NoisyPolynomial& factor, double tolerance) {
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
    } else if (abs(rest.value()) > 1000 * tolerance * size) {
      return false;
    }
  }
  p = quotient;
  return true;
}

}  // namespace

NoisyPolynomial cleaned(NoisyPolynomial p) {
  for (Noisy& coefficient : p.c) {
    if (coefficient.is_noise()) coefficient = Noisy();
  }
  while (!p.c.empty() && p.c.back().value().is_zero()) p.c.pop_back();
  return p;
}

Real nonnegative_extent(const NoisyPolynomial& p) {
  const NoisyPolynomial q = without_zero_roots(cleaned(p));
  if (q[0].value() < 0) return 0;
  const std::vector<Real> roots = positive_sign_changes(convert<Real>(q));
  for (size_t k = 0; k < roots.size(); k += 2) {
    // Optimal polynomials touch zero, and rounding turns a touch into a short dip.
    if (k + 1 == roots.size() || !q(Noisy(sqrt(roots[k] * roots[k + 1]))).is_noise()) return roots[k];
  }
  return std::numeric_limits<double>::infinity();
}

RationalFunction<Noisy> reduced(RationalFunction<Noisy> r, double tolerance) {
  r.numerator = without_zero_roots(cleaned(r.numerator));
  r.denominator = without_zero_roots(cleaned(r.denominator));
  if (r.numerator.size() == 0 || r.denominator.size() == 0) return r;
  const Noisy scale = Noisy(1) / r.denominator[0];
  r = {scale * r.numerator, scale * r.denominator};
  if (r.denominator.degree() == 0) return r;
  const NoisyPolynomial factor = common_factor(r.numerator, r.denominator);
  RationalFunction<Noisy> lowest = r;
  if (factor.degree() > 0 && divide(lowest.numerator, factor, tolerance) &&
      divide(lowest.denominator, factor, tolerance)) {
    return {cleaned(lowest.numerator), cleaned(lowest.denominator)};
  }
  return r;
}

}  // namespace stagecraft
