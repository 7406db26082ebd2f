#include "conditions/expression/squares.h"

namespace stagecraft {
namespace {

struct Parts {
  Op op = Op::kConstant;
  Vector operands = {};

  explicit Parts(const Expr& e) {
    if (e.is_constant()) return;
    Graph& graph = *e.graph();
    op = graph[e.node()].op;
    for (const int node : graph.operands(e.node())) operands.push_back(graph.expr(node));
    if (op == Op::kMultiply && operands[1].is_constant()) std::swap(operands[0], operands[1]);
  }

  bool is_positive_number(int k) const { return operands[k].is_constant() && operands[k].value() > 0; }
};

/// Appends terms whose squares sum to weight × value.
bool collect(const Expr& value, const Real& weight, Vector& terms) {
  const Parts parts(value);
  const Vector& x = parts.operands;
  const auto square = [&](const Expr& a, const Expr& b) {
    if (!a.same_as(b)) return false;
    if (const Parts root(a); root.op == Op::kSqrt) return collect(root.operands[0], weight, terms);
    terms.push_back(sqrt(weight) * a);
    return true;
  };
  switch (parts.op) {
    case Op::kConstant:
      return true;  // it does not move the minimum
    case Op::kAdd:
      return collect(x[0], weight, terms) && collect(x[1], weight, terms);
    case Op::kMultiply:
      return parts.is_positive_number(0) ? collect(x[1], weight * x[0].value(), terms) : square(x[0], x[1]);
    case Op::kDivide:
      return parts.is_positive_number(1) && collect(x[0], weight / x[1].value(), terms);
    case Op::kDot:
      for (size_t k = 0; k < x.size(); k += 2) {
        const bool is_sum = x[k + 1].is(1);
        if (!(is_sum ? collect(x[k], weight, terms) : square(x[k], x[k + 1]))) return false;
      }
      return true;
    default:
      return false;
  }
}

}  // namespace

Vector squared_terms(const Expr& value) {
  const Parts parts(value);
  const Vector& x = parts.operands;
  const bool is_rising = parts.op == Op::kSqrt || parts.op == Op::kLog || parts.op == Op::kCbrt ||
                         ((parts.op == Op::kPower || parts.op == Op::kDivide) && parts.is_positive_number(1));
  if (is_rising) return squared_terms(x[0]);
  if (parts.op == Op::kMultiply && parts.is_positive_number(0)) return squared_terms(x[1]);
  Vector terms;
  return collect(value, 1, terms) ? terms : Vector();
}

}  // namespace stagecraft
