// Once the free parameters are fractions, most conditions are linear in some unknown, and dependent ones then vanish.
// Nothing here has to be right for a certificate to be: check_witness tests the result.
#include "optimizer/proof/elimination.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

using Polynomials = std::vector<Laurent>;

/// The value of the unknown, if it stands in only one term of the equation, and there in the first power.
std::optional<Laurent> solved_for(const Laurent& equation, int index) {
  const Laurent slope = equation.derivative(index);
  if (slope.size() != 1 || slope.unknowns().contains(index)) return std::nullopt;
  return Laurent::unknown(index) - equation * slope.reciprocal();
}

/// Of polynomials in one unknown, with no negative powers.
Laurent greatest_common_divisor(Laurent a, Laurent b) {
  const auto leading = [](const Laurent& p) { return Laurent(p.terms().rbegin()->first, p.terms().rbegin()->second); };
  while (!b.is_zero()) {
    while (!a.is_zero() && a.degree() >= b.degree()) a = a - leading(a) * leading(b).reciprocal() * b;
    std::swap(a, b);
  }
  return a * Laurent(a.terms().rbegin()->second).reciprocal();
}

class Eliminator {
 public:
  Eliminator(const Theorem& theorem, NearbySolution solution)
      : theorem_(theorem), solution_(std::move(solution)), pending_(solution_.relations) {
    append(pending_, theorem.equations());
  }

  // Short equations of low order are tried first, since each one that is solved makes the others shorter.
  Witness run() {
    constexpr size_t kFewTerms = 60, kGrowth = 18, kFewEquations = 60;
    size_t most_terms = kFewTerms, count = solution_.relations.size() + kFewEquations;
    while (most_terms <= kMostTermsInProof) {
      if (std::ranges::all_of(solution_.variables, &Laurent::is_constant)) return finish();
      const size_t before = pending_.size();
      const Polynomials equations = expand_pending(count, most_terms);
      count = std::max(kFewEquations, count - (before - pending_.size()));
      if (solve_linear(equations) || solve_linear(echelon_form(equations)) || solve_by_division(equations)) continue;
      if (equations.size() == pending_.size()) return finish();
      if (count < pending_.size()) {
        count *= 2;
      } else {
        most_terms *= kGrowth;
      }
    }
    throw NotCertified{"the conditions are no polynomials, or are too long to expand"};
  }

 private:
  /// The first `count` of them. Forgets those that have become zero.
  Polynomials expand_pending(size_t count, size_t most_terms) {
    const Vector first(pending_.begin(), pending_.begin() + static_cast<ptrdiff_t>(std::min(count, pending_.size())));
    std::vector<std::optional<Laurent>> expanded = expand(theorem_.graph(), first, solution_.variables, most_terms);
    expanded.resize(pending_.size());
    Polynomials equations;
    Vector open;
    for (size_t k = 0; k < expanded.size(); ++k) {
      if (expanded[k] && expanded[k]->is_zero()) continue;
      open.push_back(pending_[k]);
      if (expanded[k]) equations.push_back(expanded[k]->without_monomial_factor());
      if (expanded[k] && equations.back().is_constant())
        throw NotCertified{"the conditions contradict each other in exact arithmetic"};
    }
    pending_ = open;
    return equations;
  }

  static Polynomials echelon_form(const Polynomials& equations) {
    LinearSpan span;
    for (const Laurent& equation : equations) span.add(equation);
    return span.basis();
  }

  bool may_replace(int index, const Laurent& value) const {
    return value.size() == 1 ||
           std::ranges::all_of(solution_.variables, [&](const Laurent& v) { return v.lowest_power(index) == 0; });
  }

  void replace(int index, const Laurent& value) {
    for (Laurent& variable : solution_.variables) variable = variable.with(index, value);
  }

  bool solve_linear(Polynomials equations) {
    std::erase_if(equations, [](const Laurent& equation) { return !equation.is_linear(); });
    bool has_solved = false;
    for (size_t k = 0; k < equations.size(); ++k) {
      if (equations[k].is_constant()) continue;
      const int index = *equations[k].unknowns().rbegin();
      const Laurent value = *solved_for(equations[k], index);
      if (!may_replace(index, value)) continue;
      replace(index, value);
      for (size_t later = k + 1; later < equations.size(); ++later)
        equations[later] = equations[later].with(index, value);
      has_solved = true;
    }
    return has_solved;
  }

  /// Takes the shortest equation that gives an unknown after division by a monomial.
  bool solve_by_division(Polynomials equations) {
    constexpr size_t kLongestValue = 12;  // a longer one makes the other equations grow too fast
    std::ranges::stable_sort(equations, {}, &Laurent::size);
    for (const Laurent& equation : equations) {
      if (equation.size() > kLongestValue) break;
      const std::set<int> unknowns = equation.unknowns();
      for (auto index = unknowns.rbegin(); index != unknowns.rend(); ++index) {
        const std::optional<Laurent> value = solved_for(equation, *index);
        if (!value || !may_replace(*index, *value)) continue;
        replace(*index, *value);
        return true;
      }
    }
    return false;
  }

  /// Numbers the unknowns that are left from 0.
  void renumber() {
    std::set<int> left;
    for (const Laurent& variable : solution_.variables) left.merge(variable.unknowns());
    Reals values;
    for (const int index : left) {
      if (index != length(values)) replace(index, Laurent::unknown(length(values)));
      values.push_back(solution_.unknowns[index]);
    }
    solution_.unknowns = values;
  }

  /// Newton's method on as many independent equations as there are unknowns, to the working precision.
  void polish(const Polynomials& equations) {
    constexpr int kMostSteps = 20;
    Reals& x = solution_.unknowns;
    // Turning a long fraction into a number takes far longer than a product does.
    std::map<Fraction, Real> numbers;
    const auto number = [&](const Fraction& value) {
      const auto [entry, is_new] = numbers.try_emplace(value);
      return is_new ? entry->second = real_of(value) : entry->second;
    };
    const auto slopes_of = [&](const Laurent& equation) {
      Reals slopes;
      for (int k = 0; k < length(x); ++k) slopes.push_back(equation.derivative(k).at(x, number));
      return slopes;
    };
    RealMatrix all;
    for (const Laurent& equation : equations) all.push_back(slopes_of(equation));
    const std::vector<int> rows = pivots_of(all, 0).rows;
    for (int step = 0; step < kMostSteps && rows.size() == x.size(); ++step) {
      RealMatrix jacobian;
      Reals values;
      for (const int row : rows) {
        jacobian.push_back(slopes_of(equations[row]));
        values.push_back(equations[row].at(x, number));
      }
      const Reals change = solve_square(jacobian, values).value_or(Reals(x.size()));
      for (size_t k = 0; k < x.size(); ++k) x[k] -= change[k];
      if (largest_of(change) < Real::power_of_ten(-2 * Precision::digits() / 3)) return;
    }
  }

  /// Equations of which the others are combinations, and the products that those combinations need.
  static void choose_equations(const Polynomials& all, Witness& witness) {
    constexpr size_t kLongestProduct = 1'000'000;
    const int highest = std::ranges::max(all, {}, &Laurent::degree).degree();
    LinearSpan span;
    for (const Laurent& equation : all) {
      if (!span.add(equation)) continue;
      witness.equations.push_back(equation);
      for (int k = 0; k < length(witness.equations); ++k) {
        const Laurent& other = witness.equations[k];
        const bool may_occur =
            other.degree() + equation.degree() <= highest && other.size() * equation.size() <= kLongestProduct;
        if (may_occur && span.add(equation * other)) witness.multiples.push_back({length(witness.equations) - 1, k});
      }
    }
  }

  /// More equations than unknowns mostly have a solution in fractions, which enough digits reveal.
  bool solve_in_fractions(const Polynomials& equations) {
    constexpr int kMostDigits = 9000;
    for (int digits = 2 * Precision::digits(); digits <= kMostDigits; digits *= 3) {
      const Precision precision(digits);
      polish(equations);
      std::vector<Fraction> values;
      for (const Real& x : solution_.unknowns) {
        const std::optional<Fraction> value = recovered_fraction(x);
        if (!value) break;
        values.push_back(*value);
      }
      if (values.size() < solution_.unknowns.size()) continue;
      for (int k = 0; k < length(values); ++k) replace(k, values[k]);
      solution_.unknowns.clear();
      return true;
    }
    return false;
  }

  Witness finish() {
    renumber();
    Polynomials all;
    Vector in_order = theorem_.equations();
    append(in_order, solution_.relations);
    if (solution_.unknowns.empty()) in_order.clear();
    for (const std::optional<Laurent>& equation :
         expand(theorem_.graph(), in_order, solution_.variables, kMostTermsInProof)) {
      if (equation && !equation->is_zero()) all.push_back(*equation);
    }
    Witness witness;
    const size_t unknowns = solution_.unknowns.size();
    if (unknowns == 1 && !all.empty()) {
      Laurent divisor;
      for (const Laurent& equation : all)
        divisor = greatest_common_divisor(equation.without_monomial_factor(), divisor);
      witness.equations = {divisor};
    } else if (!all.empty()) {
      choose_equations(all, witness);
    }
    if (witness.equations.size() > unknowns && solve_in_fractions(witness.equations)) witness = {};
    if (witness.equations.size() != solution_.unknowns.size()) {
      throw NotCertified{fmt::format(
          "the conditions depend on each other in a way that could not be derived exactly: {} remain for {} unknowns",
          witness.equations.size(), unknowns)};
    }
    polish(witness.equations);
    witness.entries.assign(solution_.variables.begin(), solution_.variables.begin() + length(theorem_.entries));
    witness.box_digits = Precision::digits() / 2;
    for (const Real& x : solution_.unknowns) witness.centre.push_back(x.str(witness.box_digits + 20));
    return witness;
  }

  const Theorem& theorem_;
  NearbySolution solution_;
  Vector pending_;
};

}  // namespace

Witness eliminate(const Theorem& theorem, NearbySolution solution) {
  return Eliminator(theorem, std::move(solution)).run();
}

void add_multiples_of_one_equation(const Theorem& theorem, Witness& witness) {
  if (witness.centre.size() != 1) return;
  // Room for the squared stability function too.
  int lowest = 0, highest = 2 * theorem.coefficients().size() * witness.equations[0].degree();
  for (const std::optional<Laurent>& equation :
       expand(theorem.graph(), theorem.equations(), witness.entries, kMostTermsInProof)) {
    if (!equation) continue;
    lowest = std::min(lowest, equation->lowest_power(0));
    highest = std::max(highest, equation->degree());
  }
  for (int power = lowest; power <= highest; ++power) {
    if (power != 0) witness.multiples.push_back({0, power});
  }
}

}  // namespace stagecraft
