#include "conditions/expression/derivative.h"

#include "conditions/expression/operations.h"

namespace stagecraft {

std::vector<Gradient> gradients(Graph& graph, const Vector& outputs) {
  std::unordered_map<int, Gradient> of_node;
  for (const int node : graph.reachable(outputs)) {
    const Op op = graph[node].op;
    const std::vector<int> operands(graph.operands(node).begin(), graph.operands(node).end());  // the graph will grow
    Gradient gradient;
    if (op == Op::kVariable) gradient[graph[node].index] = 1;
    for (int k = 0; k < length(operands); ++k) {
      if (of_node[operands[k]].empty()) continue;
      if (op == Op::kGate) {
        // A product with 0 would let the derivative of a branch that is not taken spoil the result.
        if (k == 0) continue;
        for (const auto& [variable, inner] : of_node[operands[k]])
          gradient[variable] = gate(graph.expr(operands[0]), inner);
        continue;
      }
      const Expr factor = op == Op::kDot ? graph.expr(operands[k ^ 1])
                                         : partial<Expr>(op, k, graph.expr(operands.front()),
                                                         graph.expr(operands.back()), graph.expr(node));
      if (factor.is_zero()) continue;
      for (const auto& [variable, inner] : of_node[operands[k]]) gradient[variable] += factor * inner;
    }
    std::erase_if(gradient, [](const auto& entry) { return entry.second.is_zero(); });
    of_node[node] = std::move(gradient);
  }
  std::vector<Gradient> result;
  for (const Expr& output : outputs) result.push_back(output.is_constant() ? Gradient() : of_node[output.node()]);
  return result;
}

}  // namespace stagecraft
