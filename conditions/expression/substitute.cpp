#include "conditions/expression/substitute.h"

namespace stagecraft {

Expr with_operands(const Graph& graph, int node, const Vector& operands) {
  const Op op = graph[node].op;
  if (op == Op::kCall) return call(std::shared_ptr(graph.function(node)), operands);
  if (op != Op::kDot) return is_unary(op) ? apply(op, operands[0]) : apply(op, operands[0], operands[1]);
  const int pairs = length(operands) / 2;
  return dot(make_vector(pairs, [&](int k) { return operands[2 * k]; }),
             make_vector(pairs, [&](int k) { return operands[2 * k + 1]; }));
}

Vector rewrite(const Graph& graph, const Vector& outputs, const RewriteRule& rule) {
  std::unordered_map<int, Expr> image;
  for (const int node : graph.reachable(outputs)) {
    if (graph[node].op == Op::kConstant) {
      image[node] = graph.constant(node);
      continue;
    }
    Vector operands;
    for (const int operand : graph.operands(node)) operands.push_back(image[operand]);
    const std::optional<Expr> replacement = rule(node, operands);
    image[node] = replacement ? *replacement : with_operands(graph, node, operands);
  }
  return make_vector(length(outputs),
                     [&](int k) { return outputs[k].is_constant() ? outputs[k] : image[outputs[k].node()]; });
}

Vector substitute(const Graph& graph, const Vector& outputs, const Vector& values) {
  return rewrite(graph, outputs, [&](int node, const Vector&) {
    return graph[node].op == Op::kVariable ? std::optional(values[graph[node].index]) : std::nullopt;
  });
}

}  // namespace stagecraft
