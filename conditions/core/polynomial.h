#pragma once

#include <algorithm>
#include <initializer_list>
#include <vector>

namespace stagecraft {

/// Coefficients in ascending powers. T is a number or an expression.
template <class T>
struct Polynomial {
  std::vector<T> c;

  Polynomial() = default;
  Polynomial(std::initializer_list<T> coefficients) : c(coefficients) {}
  explicit Polynomial(std::vector<T> coefficients) : c(std::move(coefficients)) {}

  int size() const { return static_cast<int>(c.size()); }
  int degree() const { return size() - 1; }
  T operator[](int k) const { return k >= 0 && k < size() ? c[k] : T(0); }

  template <class X>
  X operator()(const X& x) const {
    X sum(0);
    for (int k = degree(); k >= 0; --k) sum = sum * x + c[k];
    return sum;
  }

  /// The polynomial whose k-th coefficient is `rule(k)`.
  template <class Rule>
  static Polynomial generate(int size, Rule rule) {
    Polynomial result;
    result.c.reserve(std::max(size, 0));
    for (int k = 0; k < size; ++k) result.c.push_back(rule(k));
    return result;
  }

  Polynomial derivative() const {
    return generate(degree(), [&](int k) { return c[k + 1] * T(k + 1); });
  }
  Polynomial resized(int new_size) const {
    return generate(new_size, [&](int k) { return (*this)[k]; });
  }
  /// The quotient by x^power.
  Polynomial lowered(int power) const {
    return generate(size() - power, [&](int k) { return c[k + power]; });
  }
  Polynomial reversed() const { return Polynomial(std::vector<T>(c.rbegin(), c.rend())); }
  /// x ↦ p(factor·x).
  Polynomial stretched(const T& factor) const {
    T power(1);
    return generate(size(), [&](int k) {
      if (k) power = power * factor;
      return c[k] * power;
    });
  }

  friend Polynomial operator+(const Polynomial& p, const Polynomial& q) {
    return generate(std::max(p.size(), q.size()), [&](int k) { return p[k] + q[k]; });
  }
  friend Polynomial operator-(const Polynomial& p, const Polynomial& q) {
    return generate(std::max(p.size(), q.size()), [&](int k) { return p[k] - q[k]; });
  }
  friend Polynomial operator*(const T& factor, const Polynomial& p) {
    return generate(p.size(), [&](int k) { return factor * p.c[k]; });
  }
  friend Polynomial operator*(const Polynomial& p, const Polynomial& q) {
    return generate(p.c.empty() || q.c.empty() ? 0 : p.size() + q.degree(), [&](int k) {
      T sum(0);
      for (int i = std::max(0, k - q.degree()); i <= std::min(k, p.degree()); ++i) sum = sum + p.c[i] * q.c[k - i];
      return sum;
    });
  }
};

template <class T>
struct RationalFunction {
  Polynomial<T> numerator, denominator;
};

/// Re(p(iy)·conj(q(iy))) as a polynomial in y², for real p and q.
template <class T>
Polynomial<T> real_product_on_axis(const Polynomial<T>& p, const Polynomial<T>& q) {
  const Polynomial<T> product = p * q.stretched(T(-1));
  return Polynomial<T>::generate((product.size() + 1) / 2,
                                 [&](int k) { return k % 2 ? T(0) - product[2 * k] : product[2 * k]; });
}

/// |p(x·λ)|² as a polynomial in real x, for λ = re + i·im.
template <class T>
Polynomial<T> squared_modulus_on_ray(const Polynomial<T>& p, const T& re, const T& im) {
  Polynomial<T> real, imaginary;
  T power_re(1), power_im(0);
  for (const T& coefficient : p.c) {
    real.c.push_back(coefficient * power_re);
    imaginary.c.push_back(coefficient * power_im);
    const T next = power_re * re - power_im * im;
    power_im = power_re * im + power_im * re;
    power_re = next;
  }
  return real * real + imaginary * imaginary;
}

}  // namespace stagecraft
