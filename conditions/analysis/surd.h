#pragma once

#include <gmpxx.h>

#include <string>

namespace stagecraft {

/// a + b√d in exact arithmetic. All numbers that meet have the same d, or b = 0.
struct Surd {
  mpq_class a = 0, b = 0;
  mpz_class d = 0;

  bool is_zero() const { return a == 0 && b == 0; }
  friend Surd operator+(const Surd& x, const Surd& y) { return {x.a + y.a, x.b + y.b, std::max(x.d, y.d)}; }
  friend Surd operator-(const Surd& x, const Surd& y) { return {x.a - y.a, x.b - y.b, std::max(x.d, y.d)}; }
  friend Surd operator*(const Surd& x, const Surd& y) {
    const mpz_class root = std::max(x.d, y.d);
    return {x.a * y.a + x.b * y.b * root, x.a * y.b + x.b * y.a, root};
  }
  /// Of a number that is not zero.
  Surd reciprocal() const {
    const mpq_class norm = a * a - b * b * d;
    return {a / norm, -b / norm, d};
  }

  /// In the expression language, such as (3-2*sqrt(3))/12.
  std::string text() const {
    if (b == 0) return a.get_str();
    const mpz_class common = lcm(a.get_den(), b.get_den()), p(a * common), q(b * common), size = abs(q);
    std::string top = (q < 0    ? "-"
                       : p != 0 ? "+"
                                : "") +
                      (size == 1 ? "" : size.get_str() + "*") + "sqrt(" + d.get_str() + ")";
    if (p != 0) top = common == 1 ? p.get_str() + top : "(" + p.get_str() + top + ")";
    return common == 1 ? top : top + "/" + common.get_str();
  }
};

}  // namespace stagecraft
