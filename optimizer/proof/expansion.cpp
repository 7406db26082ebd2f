#include "optimizer/proof/expansion.h"

namespace stagecraft {
namespace {

struct PolynomialRules {
  using Number = Laurent;
  size_t most_terms;

  static std::optional<Laurent> constant(const Real& value) {
    const std::optional<Fraction> fraction = recovered_fraction(value);
    return fraction ? std::optional(Laurent(*fraction)) : std::nullopt;
  }
  bool may_multiply(const Laurent& a, const Laurent& b) const {
    constexpr size_t kProductsPerTerm = 20;  // since many of them have the same monomial
    return a.size() * b.size() <= kProductsPerTerm * most_terms;
  }
  bool may_keep(const Laurent& p) const { return p.size() <= most_terms; }
  static std::optional<Laurent> other(Op op, const Laurent& a, const Laurent& b) {
    return op == Op::kDivide && b.size() == 1 ? std::optional(a * b.reciprocal()) : std::nullopt;
  }
};

struct IntervalRules {
  using Number = Enclosure;

  static std::optional<Enclosure> constant(const Real& value) {
    if (const std::optional<Fraction> fraction = recovered_fraction(value)) return Enclosure(*fraction);
    if (!isfinite(value)) return std::nullopt;
    // Far more than the arithmetic that made it can have lost.
    const int digits = Precision::digits() / 2;
    const Fraction middle = convergent_of(value, digits),
                   radius = (1 + abs(middle)) * fraction_of_decimal("2e-" + std::to_string(digits));
    return Enclosure(middle - radius, middle + radius);
  }
  static bool may_multiply(const Enclosure&, const Enclosure&) { return true; }
  static bool may_keep(const Enclosure&) { return true; }
  static std::optional<Enclosure> other(Op op, const Enclosure& a, const Enclosure& b) {
    if (op == Op::kDivide) return a / b;
    if (op == Op::kAbs) return a.magnitude();
    if (op == Op::kSqrt) return a.square_root();
    if (op == Op::kMax) return (a + b + (a - b).magnitude()) / 2;
    if (op == Op::kMin) return (a + b - (a - b).magnitude()) / 2;
    return std::nullopt;
  }
};

template <class Rules, class T = typename Rules::Number>
std::optional<T> operate(Op op, const std::vector<const T*>& operands, const Rules& rules) {
  const T &a = *operands.front(), &b = *operands.back();
  if (op == Op::kAdd) return a + b;
  if (op == Op::kSubtract) return a - b;
  if (op == Op::kNegate) return T(0) - a;
  if (op != Op::kMultiply && op != Op::kDot) return rules.other(op, a, b);
  T total(0);
  for (size_t k = 0; k < operands.size(); k += 2) {
    if (!rules.may_multiply(*operands[k], *operands[k + 1])) return std::nullopt;
    total = std::move(total) + *operands[k] * *operands[k + 1];
  }
  return total;
}

template <class Rules, class T = typename Rules::Number>
std::vector<std::optional<T>> evaluate_by(const Rules& rules, const Graph& graph, const Vector& expressions,
                                          const std::vector<T>& variables) {
  std::map<int, T> known;
  for (const int node : graph.reachable(expressions)) {
    std::vector<const T*> operands;
    for (const int operand : graph.operands(node)) {
      if (const auto found = known.find(operand); found != known.end()) operands.push_back(&found->second);
    }
    std::optional<T> value;
    if (graph[node].op == Op::kConstant) {
      value = rules.constant(graph.constant(node));
    } else if (graph[node].op == Op::kVariable) {
      if (graph[node].index < length(variables)) value = variables[graph[node].index];
    } else if (!operands.empty() && operands.size() == graph.operands(node).size()) {
      value = operate(graph[node].op, operands, rules);
    }
    if (value && rules.may_keep(*value)) known.emplace(node, std::move(*value));
  }
  std::vector<std::optional<T>> results;
  for (const Expr& e : expressions) {
    const auto found = known.find(e.node());
    results.push_back(e.is_constant()        ? rules.constant(e.value())
                      : found == known.end() ? std::nullopt
                                             : std::optional(found->second));
  }
  return results;
}

}  // namespace

std::vector<std::optional<Laurent>> expand(const Graph& graph, const Vector& expressions,
                                           const std::vector<Laurent>& variables, size_t most_terms) {
  return evaluate_by(PolynomialRules{most_terms}, graph, expressions, variables);
}

std::vector<std::optional<Enclosure>> enclose(const Graph& graph, const Vector& expressions,
                                              const std::vector<Enclosure>& variables) {
  return evaluate_by(IntervalRules(), graph, expressions, variables);
}

Enclosure enclose(const Laurent& p, const std::vector<Enclosure>& unknowns) {
  return p.at(unknowns, [](const Fraction& factor) { return Enclosure(factor); });
}

}  // namespace stagecraft
