#pragma once

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "optimizer/problem/request.h"

namespace stagecraft {

/// What is to be proved of a method, as expressions with a variable for each of its entries that is not zero.
struct Theorem {
  struct Entry {
    std::string block;
    int position;
  };
  /// Expressions that are all zero, or else all at least zero.
  struct Claim {
    std::string text;
    Vector expressions;
    bool is_whole = true;  // otherwise they are only the equations of a property that also has inequalities
  };

  /// The request may be null. Only what the method is seen to meet is claimed, apart from the order.
  Theorem(const Method& method, Analysis& analysis, int order, const Request* request);

  /// The order conditions, and then the expressions of `equalities`.
  Vector equations() const;
  const Graph& graph() const { return *graph_; }
  const Coefficients& coefficients() const { return model.coefficients(); }

  Model model;
  std::vector<Entry> entries;  // one for each of the graph's first variables
  Vector order_conditions;
  std::vector<Claim> equalities, inequalities;
  /// What holds to the digits given, and cannot be put as such expressions.
  std::vector<std::string> confirmed;

 private:
  void make_variables(const Method& method);
  void claim_properties(Analysis& analysis);
  void claim_constraints(Analysis& analysis, const Request& request);
  bool are_polynomials(const Vector& expressions) const;

  const Graph* graph_;
};

}  // namespace stagecraft
