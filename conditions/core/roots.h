#pragma once

#include <complex>
#include <vector>

#include "conditions/core/polynomial.h"
#include "conditions/core/real.h"

namespace stagecraft {

using Complex = std::complex<double>;

/// Where p changes sign between `low` and `high`, ascending. T is double or Real.
template <class T>
std::vector<T> sign_changes(const Polynomial<T>& p, const T& low, const T& high);

/// Where p changes sign on the positive axis, ascending.
template <class T>
std::vector<T> positive_sign_changes(const Polynomial<T>& p);

/// The least value of n/d for x >= 0, infinity included. d must not be negative there.
Real least_ratio(const Polynomial<Real>& n, const Polynomial<Real>& d);

std::vector<Complex> complex_roots(Polynomial<Complex> p);
std::vector<Complex> complex_roots(const Polynomial<double>& p);

template <class To, class From>
Polynomial<To> convert(const Polynomial<From>& p) {
  return Polynomial<To>::generate(p.size(), [&](int k) { return To(p.c[k]); });
}

/// Without its leading zeros.
template <class T>
Polynomial<T> trimmed(Polynomial<T> p) {
  while (!p.c.empty() && p.c.back() == T(0)) p.c.pop_back();
  return p;
}

}  // namespace stagecraft
