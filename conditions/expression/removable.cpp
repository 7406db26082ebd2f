#include "conditions/expression/removable.h"

#include <algorithm>

#include "conditions/expression/substitute.h"

namespace stagecraft {
namespace {

/// Deeper products and sums are taken as they stand, since shared operands could make them exponentially long.
constexpr int kDeepest = 6;

/// coefficient · Π factors[0] / Π factors[1].
struct Quotient {
  Expr coefficient = 1;
  Vector factors[2] = {};

  void add(Graph& graph, const Expr& e, int side, int depth = 0) {
    if (e.is_constant()) {
      coefficient = side == 0 ? coefficient * e : coefficient / e;
      return;
    }
    const Op op = graph[e.node()].op;
    if (depth == kDeepest || (op != Op::kMultiply && op != Op::kDivide && op != Op::kNegate)) {
      factors[side].push_back(e);
      return;
    }
    const auto operands = graph.operands(e.node());
    add(graph, graph.expr(operands[0]), side, depth + 1);
    if (op == Op::kNegate) coefficient = -coefficient;
    if (op != Op::kNegate) add(graph, graph.expr(operands[1]), op == Op::kDivide ? 1 - side : side, depth + 1);
  }

  Expr value() const {
    Expr products[2] = {coefficient, 1};
    for (const int side : {0, 1}) {
      for (const Expr& factor : factors[side]) products[side] *= factor;
    }
    return products[0] / products[1];
  }
};

/// The multiple of each node in a sum. The constant term has the key −1.
using LinearForm = std::map<int, Real>;

void add_terms(Graph& graph, const Expr& e, const Real& multiple, int depth, LinearForm& form) {
  if (e.is_constant()) {
    form[-1] += multiple * e.value();
    return;
  }
  const Op op = graph[e.node()].op;
  const auto operand = [&](int k) { return graph.expr(graph.operands(e.node())[k]); };
  const auto descend = [&](int k, const Real& factor) {
    add_terms(graph, operand(k), multiple * factor, depth + 1, form);
  };
  if (depth < kDeepest && (op == Op::kAdd || op == Op::kSubtract)) {
    descend(0, 1);
    return descend(1, op == Op::kAdd ? 1 : -1);
  }
  if (op == Op::kNegate) return descend(0, -1);
  if (op == Op::kMultiply && operand(0).is_constant()) return descend(1, operand(0).value());
  if (op == Op::kMultiply && operand(1).is_constant()) return descend(0, operand(1).value());
  if (op == Op::kDivide && operand(1).is_constant()) return descend(0, 1 / operand(1).value());
  form[e.node()] += multiple;
}

LinearForm linear_form(Graph& graph, const Expr& e) {
  LinearForm form;
  add_terms(graph, e, 1, 0, form);
  std::erase_if(form, [](const auto& term) { return term.second.is_zero(); });
  return form;
}

/// Constants that were computed in doubles agree no better than this.
bool agree(const Real& a, const Real& b) { return abs(a - b) <= 1e-15 * abs(a); }

/// a/b, if that is a constant.
std::optional<Real> constant_ratio(Graph& graph, const Expr& a, const Expr& b) {
  const LinearForm top = linear_form(graph, a), bottom = linear_form(graph, b);
  if (top.empty() || top.size() != bottom.size()) return std::nullopt;
  const Real ratio = top.begin()->second / bottom.begin()->second;
  const auto is_in_ratio = [&](const auto& x, const auto& y) {
    return x.first == y.first && agree(x.second, ratio * y.second);
  };
  return std::ranges::equal(top, bottom, is_in_ratio) ? std::optional(ratio) : std::nullopt;
}

/// The multiple and the exponent u, if e is a multiple of eᵘ − 1.
std::optional<std::pair<Real, Expr>> as_expm1(Graph& graph, const Expr& e) {
  const LinearForm form = linear_form(graph, e);
  if (form.empty() || form.rbegin()->first < 0) return std::nullopt;
  const auto& [node, multiple] = *form.rbegin();
  const bool is_one_term = graph[node].op == Op::kExpm1 && form.size() == 1;
  const bool is_difference =
      graph[node].op == Op::kExp && form.size() == 2 && form.contains(-1) && agree(form.at(-1), -multiple);
  if (!is_one_term && !is_difference) return std::nullopt;
  return std::pair(multiple, graph.expr(graph.operands(node)[0]));
}

/// Writes the factor eᵘ − 1 at this place as u·φ₁(u), if a factor of u then cancels one on the other side.
bool cancel_zero(Graph& graph, Quotient& quotient, int side, size_t place) {
  const auto found = as_expm1(graph, quotient.factors[side][place]);
  if (!found) return false;
  Quotient exponent;
  exponent.add(graph, found->second, 0);
  Vector &own = exponent.factors[0], &others = quotient.factors[1 - side];
  for (auto factor = own.begin(); factor != own.end(); ++factor) {
    for (auto other = others.begin(); other != others.end(); ++other) {
      const std::optional<Real> ratio = constant_ratio(graph, *factor, *other);
      if (!ratio) continue;
      *factor = *ratio;
      others.erase(other);
      quotient.factors[side][place] = found->first * exponent.value() * apply(Op::kPhi, found->second, 1);
      return true;
    }
  }
  return false;
}

}  // namespace

Vector without_removable_singularities(Graph& graph, const Vector& outputs) {
  const auto is_exponential = [&](int node) { return graph[node].op == Op::kExp || graph[node].op == Op::kExpm1; };
  if (std::ranges::none_of(graph.reachable(outputs), is_exponential)) return outputs;
  return rewrite(graph, outputs, [&](int node, const Vector& operands) -> std::optional<Expr> {
    const Op op = graph[node].op;
    if (op == Op::kVariable || op == Op::kCall) return graph.expr(node);
    if (op != Op::kMultiply && op != Op::kDivide) return std::nullopt;
    Quotient quotient;
    quotient.add(graph, operands[0], 0);
    quotient.add(graph, operands[1], op == Op::kDivide ? 1 : 0);
    for (const int side : {0, 1}) {
      for (size_t place = 0; place < quotient.factors[side].size(); ++place) {
        if (cancel_zero(graph, quotient, side, place)) return quotient.value();
      }
    }
    return std::nullopt;
  });
}

}  // namespace stagecraft
