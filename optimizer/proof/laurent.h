#pragma once

#include <functional>
#include <map>
#include <set>
#include <vector>

#include "optimizer/proof/fraction.h"

namespace stagecraft {

/// A polynomial in several unknowns, with fractions for coefficients. Powers may be negative.
class Laurent {
 public:
  /// Unknowns with their powers, none of them 0, in the order of the unknowns.
  using Monomial = std::vector<std::pair<int, int>>;
  /// By degree, so that the last term is a leading one.
  struct Graded {
    bool operator()(const Monomial& a, const Monomial& b) const;
  };
  using Terms = std::map<Monomial, Fraction, Graded>;

  Laurent(const Fraction& constant = 0) : Laurent({}, constant) {}
  Laurent(int constant) : Laurent(Fraction(constant)) {}
  Laurent(const Monomial& monomial, const Fraction& factor);
  static Laurent unknown(int index, int power = 1) { return {{{index, power}}, 1}; }

  const Terms& terms() const { return terms_; }
  size_t size() const { return terms_.size(); }
  bool is_zero() const { return terms_.empty(); }
  bool is_constant() const { return degree() == 0; }
  /// Negative powers count as positive ones.
  int degree() const;
  bool is_linear() const;
  std::set<int> unknowns() const;
  /// 0 for an unknown that has no negative power.
  int lowest_power(int index) const;

  /// Adds factor·other.
  void add(const Laurent& other, const Fraction& factor = 1);
  friend Laurent operator+(Laurent a, const Laurent& b) { return a.add(b), a; }
  friend Laurent operator-(Laurent a, const Laurent& b) { return a.add(b, -1), a; }
  friend Laurent operator*(const Laurent& a, const Laurent& b);
  /// Of a single term.
  Laurent reciprocal() const;
  Laurent derivative(int index) const;
  /// Multiplied or divided by the monomial that leaves the lowest power of each unknown 0.
  Laurent without_monomial_factor() const;

  /// `x` has a value for each unknown, and `number` turns a fraction into one.
  template <class T, class Convert>
  T at(const std::vector<T>& x, const Convert& number) const {
    T total(0);
    for (const auto& [monomial, factor] : terms_) {
      T term = number(factor);
      for (const auto& [index, power] : monomial) {
        for (int k = 0; k < std::abs(power); ++k) term = power > 0 ? term * x[index] : term / x[index];
      }
      total = total + term;
    }
    return total;
  }
  /// With `value` in place of one unknown. If that has a negative power, the value must be a single term.
  Laurent with(int index, const Laurent& value) const;

  /// Such as "3/4*x0^2 + -1/2".
  std::string text(const std::function<std::string(int)>& name) const;

 private:
  Terms terms_;
};

/// The combinations of some polynomials with constant factors.
class LinearSpan {
 public:
  /// Zero exactly if p lies in the span.
  Laurent remainder(Laurent p) const;
  /// False if p was in it already.
  bool add(const Laurent& p);
  /// No two have the same leading term.
  std::vector<Laurent> basis() const;

 private:
  std::map<Laurent::Monomial, Laurent> by_leading_term_;
};

}  // namespace stagecraft
