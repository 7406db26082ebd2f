#pragma once

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "conditions/method/family.h"

namespace stagecraft {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Unknown {
  double centre = 0, spread = 1;  // of random starts
  double low = -kInfinity, high = kInfinity;
  bool auxiliary = false;  // part of a constraint's formulation, not of the method
  std::string name = {};   // of an auxiliary unknown whose `high` may stop the objective
  bool is_own = false;     // the request declares it

  bool is_coefficient() const { return !auxiliary && !is_own; }
};

struct Constraint {
  Expr value;
  double weight = 1;  // in least squares
  std::string origin = {};
  bool defines_set = true;  // false if it only helps to state an inequality
};

/// An unknown method and the residual system it must satisfy.
class Model {
 public:
  explicit Model(Shape shape) : shape_(std::move(shape)) {}

  const Shape& shape() const { return shape_; }
  Graph& graph() { return *graph_; }
  /// For those who keep expressions after the model has gone.
  const std::shared_ptr<Graph>& shared_graph() { return graph_; }
  const Coefficients& coefficients() const { return coefficients_; }
  void set_coefficients(Coefficients coefficients) { coefficients_ = std::move(coefficients); }

  /// The order asked of this formula. Throws an InputError if the request has no such formula.
  int order(Formula formula) const;
  OrderConditions& conditions(Formula formula);
  const RationalFunction<Expr>& stability_function(Formula formula);

  Expr unknown(Unknown description);
  Expr unknown(double centre, double spread) { return unknown({centre, spread}); }

  /// Names the part of the request that the next constraints come from.
  void set_origin(std::string origin, bool defines_set = true);
  /// Constraints that can never hold throw an InputError.
  void equate(const Expr& residual, double weight = 1);
  void equate(const Vector& residuals);
  void keep_nonnegative(const Expr& value);
  void keep_nonnegative(const Vector& values);
  void add_order_conditions(Formula formula, Reductions reductions);
  /// Throws an InputError that names the current origin and why it cannot hold.
  [[noreturn]] void conflict(const std::string& reason) const;

  std::vector<Unknown> unknowns;
  std::vector<Constraint> equalities, inequalities;
  std::vector<Guide> guides;  // that suit a constraint, beside the family's own
  Floors floors;
  int order_conditions = 0;

 private:
  Shape shape_;
  std::shared_ptr<Graph> graph_ = std::make_shared<Graph>();
  Coefficients coefficients_;
  std::string origin_;
  bool defines_set_ = true;
  std::map<Formula, std::unique_ptr<OrderConditions>> conditions_;
  std::map<Formula, RationalFunction<Expr>> stability_;
  std::set<int> equated_, kept_;
};

}  // namespace stagecraft
