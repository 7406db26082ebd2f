#include "conditions/expression/graph.h"

#include <algorithm>
#include <array>

#include "conditions/core/error.h"
#include "conditions/core/interruption.h"
#include "conditions/core/limits.h"
#include "conditions/expression/operations.h"

namespace stagecraft {

Real Function::operator()(std::span<const Real> x, std::span<Real> partials) const {
  std::vector<double> rounded(x.size()), slopes(partials.size());
  std::ranges::transform(x, rounded.begin(), [](const Real& v) { return double(v); });
  const double value = (*this)(rounded, slopes);
  std::ranges::copy(slopes, partials.begin());
  return value;
}

double DifferencedFunction::operator()(std::span<const double> x, std::span<double> partials) const {
  std::vector<double> moved(x.begin(), x.end());
  for (size_t k = 0; k < partials.size(); ++k) {
    const double step = 1e-6 * std::max(std::abs(x[k]), 1e-2);
    moved[k] = x[k] + step;
    const double above = value(moved);
    moved[k] = x[k] - step;
    partials[k] = (above - value(moved)) / (2 * step);
    moved[k] = x[k];
  }
  return value(x);
}

Expr Graph::variable() {
  nodes_.push_back({Op::kVariable, true, variables_++, 0, 0});
  return {this, size() - 1};
}

int Graph::node_of(const Expr& e) {
  if (!e.is_constant()) return e.node();
  if (!isfinite(e.value())) throw InputError("non_finite", "Part of the expression is not a finite number.");
  const auto [entry, is_new] = constant_nodes_.try_emplace(e.value(), size());
  if (is_new) {
    nodes_.push_back({Op::kConstant, true, static_cast<int>(constants_.size()), 0, 0});
    constants_.push_back(e.value());
  }
  return entry->second;
}

Expr Graph::add(Op op, std::span<const int> operands, const std::shared_ptr<const Function>& function) {
  auto hash = static_cast<uint64_t>(op);
  for (const int operand : operands) hash = (hash ^ (hash >> 29)) * 0x9e3779b97f4a7c15 + operand;
  for (auto [entry, end] = by_hash_.equal_range(hash); entry != end; ++entry) {
    const int known = entry->second;
    if (nodes_[known].op == op && std::ranges::equal(this->operands(known), operands)) return {this, known};
  }
  if (operands_.size() > limits::kGraphSize) {
    throw InputError("too_large", "The problem needs more than " + std::to_string(limits::kGraphSize) +
                                      " arithmetic terms. Use fewer stages, a lower order or shorter expressions.");
  }
  const bool precise = (!function || function->precise()) &&
                       std::ranges::all_of(operands, [&](int operand) { return nodes_[operand].precise; });
  nodes_.push_back({op, precise, static_cast<int>(functions_.size()), static_cast<int>(operands_.size()),
                    static_cast<int>(operands.size())});
  operands_.insert(operands_.end(), operands.begin(), operands.end());
  if (function) {
    functions_.push_back(function);
  } else {
    by_hash_.emplace(hash, size() - 1);
  }
  return {this, size() - 1};
}

std::vector<int> Graph::reachable(std::span<const Expr> outputs) const {
  std::vector<bool> needed(size());
  for (const Expr& output : outputs) {
    if (!output.is_constant()) needed[output.node()] = true;
  }
  std::vector<int> nodes;
  for (int node = size() - 1; node >= 0; --node) {
    if (!needed[node]) continue;
    nodes.push_back(node);
    for (const int operand : operands(node)) needed[operand] = true;
  }
  std::ranges::reverse(nodes);
  return nodes;
}

Expr apply(Op op, const Expr& a, const Expr& b) {
  Interruptible::count();
  if (op == Op::kMultiply && (a.is_zero() || b.is_zero())) return {};
  if (a.is_constant() && b.is_constant()) return compute(op, a.value(), b.value());
  if (op == Op::kGate && (a.is_constant() || b.is_zero())) return a.is_zero() ? Expr() : b;
  if (op == Op::kAdd && a.is_zero()) return b;
  if ((op == Op::kAdd || op == Op::kSubtract) && b.is_zero()) return a;
  if (op == Op::kSubtract && a.is_zero()) return -b;
  if (op == Op::kSubtract && a.same_as(b)) return {};
  if (op == Op::kMultiply && (a.is(1) || a.is(-1))) return a.is(1) ? b : -b;
  if ((op == Op::kMultiply || op == Op::kDivide) && (b.is(1) || b.is(-1))) return b.is(1) ? a : -a;
  if (op == Op::kDivide && a.is_zero()) return {};
  if (op == Op::kDivide && b.is_zero()) throw InputError("non_finite", "The expression divides by zero.");
  if (op == Op::kPower && b.is_constant() && abs(b.value()) <= 64) {
    const Real twice = b.value() * 2;
    if (floor(b.value()) == b.value()) return power(a, static_cast<int>(double(b)));
    if (twice > 0 && floor(twice) == twice) return power(a, static_cast<int>(double(b))) * apply(Op::kSqrt, a);
  }
  Graph& graph = *(a.is_constant() ? b : a).graph();
  if (op == Op::kNegate && graph[a.node()].op == Op::kNegate) return graph.expr(graph.operands(a.node())[0]);
  if (op == Op::kAdd && a.same_as(b)) return 2 * a;
  // Constant factors combine, so that the derivative of p²/2 is p itself.
  const Expr &number = a.is_constant() ? a : b, &other = a.is_constant() ? b : a;
  if (op == Op::kMultiply && number.is_constant() && graph[other.node()].op == Op::kMultiply) {
    const Expr x = graph.expr(graph.operands(other.node())[0]), y = graph.expr(graph.operands(other.node())[1]);
    if (x.is_constant() || y.is_constant()) return x.is_constant() ? (number * x) * y : (number * y) * x;
  }
  if (is_unary(op)) return graph.add(op, std::array{a.node()});
  std::array operands{graph.node_of(a), graph.node_of(b)};
  if (op == Op::kAdd || op == Op::kMultiply) std::ranges::sort(operands);
  return graph.add(op, operands);
}

Expr power(const Expr& base, int exponent) {
  if (exponent < 0) return 1 / power(base, -exponent);
  if (exponent <= 1) return exponent ? base : Expr(1);
  const Expr half = power(base, exponent / 2);
  return exponent % 2 ? half * half * base : half * half;
}

Expr dot(std::span<const Expr> a, std::span<const Expr> b) {
  Interruptible::count(a.size());
  Real known;
  Graph* graph = nullptr;
  std::vector<int> operands;
  for (size_t k = 0; k < a.size(); ++k) {
    if (a[k].is_zero() || b[k].is_zero()) continue;
    if (a[k].is_constant() && b[k].is_constant()) {
      known.add_product(a[k].value(), b[k].value());
      continue;
    }
    graph = (a[k].is_constant() ? b[k] : a[k]).graph();
    operands.push_back(graph->node_of(a[k]));
    operands.push_back(graph->node_of(b[k]));
  }
  if (!graph) return known;
  if (operands.size() == 2) return graph->expr(operands[0]) * graph->expr(operands[1]) + known;
  return graph->add(Op::kDot, operands) + known;
}

Expr call(const std::shared_ptr<const Function>& function, std::span<const Expr> arguments) {
  const auto unknown = std::ranges::find_if(arguments, [](const Expr& e) { return !e.is_constant(); });
  if (unknown == arguments.end()) {
    std::vector<Real> values;
    for (const Expr& argument : arguments) values.push_back(argument.value());
    return (*function)(values, {});
  }
  std::vector<int> operands;
  for (const Expr& argument : arguments) operands.push_back(unknown->graph()->node_of(argument));
  return unknown->graph()->add(Op::kCall, operands, function);
}

}  // namespace stagecraft
