#include "optimizer/proof/laurent.h"

#include <algorithm>

#include "conditions/core/error.h"
#include "conditions/core/interruption.h"

namespace stagecraft {
namespace {

using Monomial = Laurent::Monomial;

int degree_of(const Monomial& monomial) {
  int degree = 0;
  for (const auto& factor : monomial) degree += std::abs(factor.second);
  return degree;
}

int power_in(const Monomial& monomial, int index) {
  const auto found = std::ranges::find(monomial, index, &Monomial::value_type::first);
  return found == monomial.end() ? 0 : found->second;
}

Monomial product_of(Monomial a, const Monomial& b) {
  for (const auto& [index, power] : b) {
    const auto place = std::ranges::lower_bound(a, index, {}, &Monomial::value_type::first);
    if (place == a.end() || place->first != index) {
      a.insert(place, {index, power});
    } else if ((place->second += power) == 0) {
      a.erase(place);
    }
  }
  return a;
}

void add_term(Laurent::Terms& terms, const Monomial& monomial, const Fraction& factor) {
  // The time goes with the length of the numbers.
  Interruptible::count(1 + mpz_size(factor.get_den_mpz_t()));
  const auto term = terms.try_emplace(monomial).first;
  if ((term->second += factor) == 0) terms.erase(term);
}

}  // namespace

bool Laurent::Graded::operator()(const Monomial& a, const Monomial& b) const {
  const int first = degree_of(a), second = degree_of(b);
  return first != second ? first < second : a < b;
}

Laurent::Laurent(const Monomial& monomial, const Fraction& factor) {
  if (factor != 0) terms_[monomial] = factor;
}

int Laurent::degree() const { return is_zero() ? 0 : degree_of(terms_.rbegin()->first); }

bool Laurent::is_linear() const {
  return degree() <= 1 && std::ranges::all_of(unknowns(), [&](int index) { return lowest_power(index) == 0; });
}

std::set<int> Laurent::unknowns() const {
  std::set<int> all;
  for (const auto& term : terms_) {
    for (const auto& factor : term.first) all.insert(factor.first);
  }
  return all;
}

int Laurent::lowest_power(int index) const {
  int lowest = 0;
  for (const auto& term : terms_) lowest = std::min(lowest, power_in(term.first, index));
  return lowest;
}

void Laurent::add(const Laurent& other, const Fraction& factor) {
  for (const auto& [monomial, own] : other.terms_) add_term(terms_, monomial, factor * own);
}

Laurent operator*(const Laurent& a, const Laurent& b) {
  Laurent product;
  for (const auto& [first, left] : a.terms_) {
    for (const auto& [second, right] : b.terms_) add_term(product.terms_, product_of(first, second), left * right);
  }
  return product;
}

Laurent Laurent::reciprocal() const {
  Monomial inverse = terms_.begin()->first;
  for (auto& factor : inverse) factor.second = -factor.second;
  return {inverse, 1 / terms_.begin()->second};
}

Laurent Laurent::derivative(int index) const {
  Laurent slope;
  for (const auto& [monomial, factor] : terms_)
    add_term(slope.terms_, product_of(monomial, {{index, -1}}), factor * power_in(monomial, index));
  return slope;
}

Laurent Laurent::without_monomial_factor() const {
  Monomial inverse;
  for (const int index : unknowns()) {
    int lowest = power_in(terms_.begin()->first, index);
    for (const auto& term : terms_) lowest = std::min(lowest, power_in(term.first, index));
    if (lowest != 0) inverse.emplace_back(index, -lowest);
  }
  return inverse.empty() ? *this : *this * Laurent(inverse, 1);
}

Laurent Laurent::with(int index, const Laurent& value) const {
  Laurent result;
  for (const auto& [monomial, factor] : terms_) {
    const int power = power_in(monomial, index);
    if (power == 0) {
      add_term(result.terms_, monomial, factor);
      continue;
    }
    Laurent term(product_of(monomial, {{index, -power}}), factor);
    for (int k = 0; k < std::abs(power); ++k) term = term * (power > 0 ? value : value.reciprocal());
    result.add(term);
  }
  return result;
}

std::string Laurent::text(const std::function<std::string(int)>& name) const {
  std::vector<std::string> parts;
  for (const auto& [monomial, factor] : terms_) {
    std::vector<std::string> factors;
    if (factor != 1 || monomial.empty()) factors.push_back(factor.get_str());
    for (const auto& [index, power] : monomial)
      factors.push_back(name(index) + (power == 1 ? "" : "^" + std::to_string(power)));
    parts.insert(parts.begin(), join(factors, "*"));
  }
  return is_zero() ? "0" : join(parts, " + ");
}

Laurent LinearSpan::remainder(Laurent p) const {
  while (!p.is_zero()) {
    const auto& [leading, factor] = *p.terms().rbegin();
    const auto pivot = by_leading_term_.find(leading);
    if (pivot == by_leading_term_.end()) break;
    p.add(pivot->second, Fraction(-factor / pivot->second.terms().rbegin()->second));
  }
  return p;
}

bool LinearSpan::add(const Laurent& p) {
  const Laurent rest = remainder(p);
  if (!rest.is_zero()) by_leading_term_.emplace(rest.terms().rbegin()->first, rest);
  return !rest.is_zero();
}

std::vector<Laurent> LinearSpan::basis() const {
  std::vector<Laurent> all;
  for (const auto& entry : by_leading_term_) all.push_back(entry.second);
  return all;
}

}  // namespace stagecraft
