#include "optimizer/proof/nearby_solution.h"

#include <fmt/format.h>

#include "conditions/expression/tape.h"
#include "optimizer/proof/simplifying_assumptions.h"

namespace stagecraft {
namespace {

class SolutionFinder {
 public:
  SolutionFinder(Theorem& theorem, Analysis& analysis, double unit, Assumed assumed)
      : theorem_(theorem), analysis_(analysis), unit_(unit), assumed_(assumed) {
    found_.variables.resize(theorem.graph().variables());
  }

  // The unknowns are numbered in the order in which they should become free parameters: the nodes first.
  NearbySolution run(const Method& method) {
    Reals given(found_.variables.size());
    for (int k = 0; const auto& [block, position] : theorem_.entries)
      given[k++] = analysis_.coefficients().vector(block)[position].value();
    add_nodes(given);
    const Rounding rounding(method, analysis_.digits_rule());
    const bool has_dependent_node = assumed_.dependent_node >= 0;
    if (assumed_.dependent_node >= nodes_) throw NotCertified{"there is no such node"};
    for (const bool is_matrix : {has_dependent_node, !has_dependent_node}) {
      for (int k = 0; k < length(theorem_.entries); ++k) {
        const auto& [block, position] = theorem_.entries[k];
        if (is_matrix != (method.family->block(block).rank == 2)) continue;
        const bool is_exact = assumed_.exact_entries && rounding.blocks.at(block)[position].looks_exact;
        const std::optional<Fraction> exact =
            is_exact ? recovered_fraction(evaluate_number(method.blocks.at(block)[position])) : std::nullopt;
        found_.variables[k] = exact ? Laurent(*exact) : unknown_for(given[k], assumed_.equal_entries ? 0 : -1);
      }
    }
    if (has_dependent_node) make_last(assumed_.dependent_node);
    if (assumed_.simplifying_assumptions) add_assumptions(given);
    fix_free_parameters(refine());
    return found_;
  }

 private:
  Reals values_at(const Vector& expressions, const Reals& variables) const {
    Reals values(expressions.size()), all = variables;
    all.resize(theorem_.graph().variables());
    const Tape tape(theorem_.graph(), expressions);
    Evaluator<Real>(tape).values(all.data(), values.data());
    return values;
  }

  /// A node is a sum, so it is off by more than an entry.
  double noise_of_sums() const { return 10 * std::max(unit_, analysis_.accuracy()); }

  /// An earlier unknown serves again if it is as large within `tolerance`.
  Laurent unknown_for(const Real& value, double tolerance) {
    int index = 0;
    const auto is_same = [&](int k) {
      return abs(found_.unknowns[k] - abs(value)) <= (tolerance == 0 && k < nodes_ ? unit_ / 1e3 : tolerance);
    };
    while (index < length(found_.unknowns) && !is_same(index)) ++index;
    if (index == length(found_.unknowns)) found_.unknowns.push_back(abs(value));
    return Laurent::unknown(index) * (value < 0 ? -1 : 1);
  }

  void add_nodes(const Reals& given) {
    constexpr int kDenominatorOfRoundNodes = 12;
    const Vector nodes = node_expressions(theorem_.coefficients());
    const Reals values = values_at(nodes, given);
    for (int k = 0; k < length(nodes); ++k) {
      if (nodes[k].is_constant()) continue;
      const Real twelfths = floor(values[k] * kDenominatorOfRoundNodes + 0.5);
      const bool is_round = abs(values[k] - twelfths / kDenominatorOfRoundNodes) <= noise_of_sums() &&
                            (assumed_.exact_entries || twelfths.is_zero());
      found_.variables.push_back(is_round ? Laurent(Fraction(Fraction(double(twelfths)) / kDenominatorOfRoundNodes))
                                          : unknown_for(values[k], assumed_.equal_entries ? noise_of_sums() : -1));
      found_.relations.push_back(nodes[k] - theorem_.model.graph().variable());
    }
    nodes_ = length(found_.unknowns);
  }

  /// The old unknown stays behind, and is in no equation.
  void make_last(int index) {
    for (Laurent& variable : found_.variables)
      variable = variable.with(index, Laurent::unknown(length(found_.unknowns)));
    found_.unknowns.push_back(Real(found_.unknowns[index]));
  }

  void add_assumptions(const Reals& given) {
    constexpr double kRoundingsInAssumption = 10;
    const Vector all = simplifying_assumptions(theorem_.coefficients());
    const Reals values = values_at(all, given);
    for (size_t k = 0; k < all.size(); ++k) {
      if (!all[k].is_constant() && abs(values[k]) <= kRoundingsInAssumption * noise_of_sums())
        found_.relations.push_back(all[k]);
    }
  }

  /// The last unknown has the first column, so that elimination leaves the first ones free.
  RealMatrix by_unknowns(const Reals& by_variables, size_t rows) const {
    const size_t n = found_.unknowns.size(), variables = found_.variables.size();
    RealMatrix jacobian(rows, Reals(n));
    for (size_t k = 0; k < variables; ++k) {
      if (found_.variables[k].is_constant()) continue;
      const auto& [monomial, sign] = *found_.variables[k].terms().begin();
      for (size_t i = 0; i < rows; ++i)
        jacobian[i][n - 1 - monomial[0].first] += by_variables[i * variables + k] * sign.get_d();
    }
    return jacobian;
  }

  /// Newton's method with the shortest steps. Returns the pivots at the solution.
  Pivots refine() {
    constexpr int kMostSteps = 12;
    Vector equations = theorem_.equations();
    append(equations, found_.relations);
    const Tape tape(theorem_.graph(), equations);
    Evaluator<Real> evaluator(tape);
    const Real goal = Real::power_of_ten(-2 * Precision::digits() / 3);
    Real residual, first_residual;
    for (int step = 0; step < kMostSteps; ++step) {
      Reals x, values(equations.size()), slopes(equations.size() * found_.variables.size());
      for (const Laurent& variable : found_.variables) x.push_back(variable.at(found_.unknowns, real_of));
      evaluator.values(x.data(), values.data());
      evaluator.jacobian(slopes.data());
      const Real previous = std::exchange(residual, largest_of(values));
      if (step == 0) first_residual = residual;
      if (step > 2 && !(residual < previous / 10)) break;
      // Off the solution set, dependent rows have pivots of about the residual's size.
      const RealMatrix jacobian = by_unknowns(slopes, equations.size());
      const Pivots pivots = pivots_of(jacobian, sqrt(std::max(residual, goal)));
      if (residual < goal) return pivots;
      const std::optional<Reals> change = least_norm_solution(jacobian, values, pivots.rows);
      if (!change) break;
      for (size_t k = 0; k < change->size(); ++k) found_.unknowns[k] -= (*change)[change->size() - 1 - k];
    }
    throw NotCertified{fmt::format("Newton's method finds no regular solution nearby, where the conditions hold to {}",
                                   first_residual.str(1))};
  }

  void fix_free_parameters(const Pivots& pivots) {
    constexpr int kSpareDigits = 10;  // since the other entries may move far more than a parameter
    const int n = length(found_.unknowns), digits = kSpareDigits - static_cast<int>(std::log10(unit_));
    for (int k = 0; k < n; ++k) {
      if (std::ranges::count(pivots.columns, n - 1 - k) > 0) continue;
      const Fraction value = convergent_of(found_.unknowns[k], digits);
      for (Laurent& variable : found_.variables) variable = variable.with(k, value);
    }
  }

  Theorem& theorem_;
  Analysis& analysis_;
  double unit_;
  Assumed assumed_;
  NearbySolution found_;
  int nodes_ = 0;  // how many of the unknowns are nodes
};

}  // namespace

NearbySolution nearby_solution(Theorem& theorem, const Method& method, Analysis& analysis, double unit,
                               Assumed assumed) {
  return SolutionFinder(theorem, analysis, unit, assumed).run(method);
}

}  // namespace stagecraft
