#include "conditions/core/roots.h"

#include <Eigen/Eigenvalues>
#include <limits>

namespace stagecraft {
namespace {

/// Newton's method, kept inside a bracket on which p is monotone and changes sign.
template <class T>
T bracketed_root(const Polynomial<T>& p, const Polynomial<T>& slope, T low, T high, const T& tolerance) {
  const bool rising = p(low) < 0;
  const auto middle = [&] { return low > 0 && high > low * 8 ? T(sqrt(low * high)) : T((low + high) / 2); };
  T x = middle(), last_step = high - low;
  for (int iteration = 0; iteration < 4000; ++iteration) {
    const T value = p(x);
    if (value == 0) break;
    ((value < 0) == rising ? low : high) = x;
    T next = x - value / slope(x);
    if (abs(next - x) <= tolerance * abs(x)) return next;
    if (!(next > low && next < high) || abs(next - x) * 2 > last_step) next = middle();
    last_step = abs(next - x);
    x = next;
    if (high - low <= tolerance * abs(x)) break;
  }
  return x;
}

template <class T>
std::vector<T> isolate(const Polynomial<T>& p, const T& low, const T& high, const T& tolerance) {
  std::vector<T> roots;
  if (p.degree() < 1) return roots;
  const Polynomial<T> slope = p.derivative();
  std::vector<T> ends = isolate(slope, low, high, tolerance);
  ends.push_back(high);
  T left = low, left_value = p(low);
  for (const T& right : ends) {
    const T value = p(right);
    if (value == 0) continue;
    if (left_value != 0 && (value < 0) != (left_value < 0)) {
      roots.push_back(bracketed_root(p, slope, left, right, tolerance));
    }
    left = right;
    left_value = value;
  }
  return roots;
}

/// Fujiwara's bound on the moduli of the roots.
template <class T>
double root_bound(const Polynomial<T>& p) {
  double exponent = -300;
  for (int k = 0; k < p.degree(); ++k) {
    if (p.c[k] != 0) exponent = std::max(exponent, double(log10(abs(p.c[k] / p.c.back()))) / (p.degree() - k));
  }
  return 2.5 * std::pow(10, std::min(exponent, 300.0));
}

}  // namespace

template <class T>
std::vector<T> sign_changes(const Polynomial<T>& p, const T& low, const T& high) {
  // Newton's last step doubles the digits, so three quarters of them are enough to stop on.
  return isolate(trimmed(p), low, high, T(pow(roundoff<T>(), T(0.75))));
}

template <class T>
std::vector<T> positive_sign_changes(const Polynomial<T>& p) {
  const Polynomial<T> reversed = trimmed(trimmed(p).reversed()), q = reversed.reversed();
  if (q.degree() < 1) return {};
  return sign_changes(q, T(1 / root_bound(reversed)), T(root_bound(q)));
}

template std::vector<double> sign_changes(const Polynomial<double>&, const double&, const double&);
template std::vector<Real> sign_changes(const Polynomial<Real>&, const Real&, const Real&);
template std::vector<double> positive_sign_changes(const Polynomial<double>&);
template std::vector<Real> positive_sign_changes(const Polynomial<Real>&);

Real least_ratio(const Polynomial<Real>& n, const Polynomial<Real>& d) {
  Real least = std::numeric_limits<double>::infinity();
  const auto consider = [&](const Real& top, const Real& bottom) {
    if (top.is_zero() && bottom.is_zero()) return false;
    least = std::min(least, top / abs(bottom));
    return true;
  };
  const int size = std::max(n.size(), d.size());
  for (int k = 0; k < size && !consider(n[k], d[k]);) ++k;
  for (int k = size - 1; k >= 0 && !consider(n[k], d[k]);) --k;
  // The top coefficient of n′d − nd′ cancels when the degrees are equal.
  const auto slope = (n.derivative() * d - n * d.derivative()).resized(std::max(0, 2 * size - 3));
  for (const Real& x : positive_sign_changes(slope)) consider(n(x), d(x));
  return least;
}

std::vector<Complex> complex_roots(Polynomial<Complex> p) {
  p = trimmed(std::move(p));
  std::vector<Complex> roots;
  for (; p.degree() > 0 && p.c[0] == 0.0; p = p.lowered(1)) roots.emplace_back(0);
  const int n = p.degree();
  if (n < 1) return roots;
  // Stability polynomials have coefficients like 1/k!, so bring the roots near the unit circle first.
  const double scale = std::pow(std::abs(p.c[0] / p.c[n]), 1.0 / n);
  const Polynomial<Complex> scaled = p.stretched(scale), slope = p.derivative();
  Eigen::MatrixXcd companion = Eigen::MatrixXcd::Zero(n, n);
  companion.diagonal(-1).setOnes();
  for (int k = 0; k < n; ++k) companion(0, n - 1 - k) = -scaled.c[k] / scaled.c[n];
  const Eigen::ComplexEigenSolver<Eigen::MatrixXcd> solver(companion, false);
  for (Complex z : solver.eigenvalues()) {
    z *= scale;
    for (int polish = 0; polish < 3; ++polish) {
      const Complex next = z - p(z) / slope(z);
      if (std::abs(p(next)) < std::abs(p(z))) z = next;
    }
    roots.push_back(z);
  }
  return roots;
}

std::vector<Complex> complex_roots(const Polynomial<double>& p) { return complex_roots(convert<Complex>(p)); }

}  // namespace stagecraft
