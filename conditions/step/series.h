#pragma once

#include <deque>
#include <functional>

#include "conditions/step/program.h"
#include "conditions/trees/forest.h"

namespace stagecraft {

/// The trees that count for these parts.
Grammar grammar_of(const PartStructure& parts);
/// The highest order whose error terms stay within the limit on trees.
int highest_scheme_order(const PartStructure& parts);

/// B-series v(∅)y + Σ v(t) h^|t| F(t)(y)/σ(t), each known by its number. A coefficient is computed when it is first
/// asked for. Parts and Jacobians raise the order, so a series may be defined in terms of itself through them.
class SeriesAlgebra {
 public:
  using Rule = std::function<Expr(int tree)>;

  explicit SeriesAlgebra(const PartStructure& parts) : forest(grammar_of(parts)), parts_(parts) {}

  /// `constant` is v(∅).
  int define(Expr constant, Rule rule);
  /// The series of a routine's results, given those of its inputs.
  std::vector<int> run(const Routine& routine, const Vector& entries, const std::vector<int>& inputs);
  /// The same series about the exact solution one step later.
  int shifted(int series);

  const Expr& at(int series, int tree);
  /// So that they are computed again, after a rule has changed for this tree and later ones.
  void forget_from(int tree);

  Forest forest;

 private:
  struct Series {
    Expr constant;
    Rule rule;
    std::deque<Expr> values = {};  // references stay valid as it grows
  };
  /// One routine, with its scalars and matrices as they are if all parts are zero.
  struct Run {
    const Routine* routine;
    Vector constants;
    std::vector<int> series;                          // of its vectors
    std::map<std::pair<int, int>, int> applied = {};  // by matrix and series
    std::map<int, int> products = {};                 // by series
  };
  using Terms = std::vector<std::pair<Expr, int>>;

  Rule rule_of(Run& run, int instruction);
  Rule combination(Terms terms);
  Rule exact_solution(const Expr& time, int derivative);
  Rule flow(Run& run, const Instruction& instruction);
  int product_over_children(Run& run, int state);
  int applied_without_constant(Run& run, int matrix, int series);
  Rule jacobian(Run& run, const Instruction& instruction, int series);
  Rule phi_without_constant(Run& run, const Instruction& instruction, int series);

  PartStructure parts_;
  std::deque<Series> series_;
  std::deque<Run> runs_;
  std::map<int, std::vector<int>> without_a_leaf_;
  int64_t coefficients_ = 0;
  int depth_ = 0;
};

}  // namespace stagecraft
