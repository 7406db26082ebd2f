#pragma once

#include <string>
#include <vector>

#include "conditions/expression/array.h"

namespace stagecraft {

struct Condition {
  Expr residual;        // Φ − 1/γ
  double density = 1;   // γ: the residual times this is a relative error
  double symmetry = 1;  // σ: the residual divided by this is the error coefficient
  int id = 0;           // for OrderConditions::describe
};

struct Description {
  std::string tree;  // in the brackets of Forest, or empty
  std::string text, latex;
};

/// Φᵢ(t) for each stage, before any weights are put on them.
struct ElementaryWeights {
  Vector stages;
  int root;  // which weights belong on them
  double density, symmetry;
};

enum class Formula { kMain, kEmbedded };

/// What may be assumed of a method, so that conditions which follow from it can be left out.
struct Reductions {
  bool symplectic = false;
  bool symmetric = false;
};

/// The order conditions of one formula of one method.
class OrderConditions {
 public:
  virtual ~OrderConditions() = default;
  /// All conditions of exactly this order. Their error coefficients make up `a_ss`.
  virtual std::vector<Condition> all(int order) = 0;
  /// At most about `most` of them, evenly spread.
  virtual std::vector<Condition> some(int order, size_t /*most*/) { return all(order); }
  /// Enough of them to imply the rest, once the lower orders hold.
  virtual std::vector<Condition> sufficient(int order, Reductions reductions) {
    return reductions.symmetric && order % 2 == 0 ? std::vector<Condition>() : all(order);
  }
  /// At most about `most` of the residuals that make a step symplectic at exactly this order.
  virtual Vector symplecticity_defects(int /*order*/, size_t /*most*/) { return {}; }
  /// Of each tree of exactly this order, where the conditions are linear in the weights.
  virtual std::vector<ElementaryWeights> elementary_weights(int /*order*/) { return {}; }
  virtual Description describe(const Condition& condition) const = 0;

  Vector error_coefficients(int order) {
    Vector coefficients;
    for (const Condition& condition : all(order)) coefficients.push_back(condition.residual / condition.symmetry);
    return coefficients;
  }

  /// The sum of 1/(γσ)² over the trees of this order, which is the natural size of a_ss.
  double a_ss_of_doing_nothing(int order) {
    double total = 0;
    for (const Condition& condition : all(order)) total += std::pow(condition.density * condition.symmetry, -2);
    return total;
  }
};

}  // namespace stagecraft
