// A B-series a is symplectic if a(u∘v) + a(v∘u) = a(u)a(v), where u∘v is u with v grafted on its root. For Runge–Kutta
// methods the defect is Φ(u)ᵀMΦ(v). See Hairer, Lubich and Wanner, Geometric Numerical Integration, VI.7.
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {

Expr TreeConditions::grafted_weight(int stock, int scion) {
  Tree parent = forest_[stock];
  ++parent.children;
  Vector product = branch(parent, scion);
  for (const int child : forest_.children(stock)) product = hadamard(product, branch(parent, child));
  return dot(rules_.roots[rules_.root_of(parent)].weights, product);
}

std::optional<Expr> TreeConditions::symplecticity_defect(int u, int v) {
  const bool pairs_colours = rules_.is_partitioned || rules_.grammar == Grammar::kNystrom;
  if (!pairs_colours ? u > v : forest_[u].colour != 0 || forest_[v].colour != 1) return std::nullopt;
  const Expr half = grafted_weight(u, v) - weight(u) * weight(v);
  if (rules_.grammar != Grammar::kNystrom || forest_[v].children == 0) return half + grafted_weight(v, u);
  // With v = (w), the tree v∘u is no Nyström tree. But it is (u)∘w too, so two conditions combine to one without it.
  const int w = forest_[v].right;
  if (u >= w) return std::nullopt;
  const std::vector<int> candidates = forest_.of_order(forest_[u].order + 1);
  const int around_u =
      *std::ranges::find_if(candidates, [&](int id) { return forest_[id].colour == 1 && forest_[id].right == u; });
  return half - grafted_weight(w, around_u) + weight(w) * weight(around_u);
}

Vector TreeConditions::symplecticity_defects(int order, size_t most) {
  Vector defects;
  // A general partitioned method must also weigh a tree alike whatever the colour of its root.
  if (rules_.is_partitioned && rules_.grammar == Grammar::kBicoloured) {
    const Vector difference = rules_.roots[0].weights - rules_.roots[1].weights;
    for (const int id : forest_.of_order(order)) {
      if (forest_[id].colour == 0 && 2 * defects.size() < most) defects.push_back(dot(difference, stages(id)));
    }
  }
  // From the middle outwards, so that a few come from small trees.
  for (int offset = 0; offset + 1 < order; ++offset) {
    const int size = (order / 2 - 1 + offset) % (order - 1) + 1;
    const std::vector<int> others = forest_.of_order(order - size);
    for (const int u : forest_.of_order(size)) {
      for (const int v : others) {
        if (defects.size() >= most) return defects;
        if (const auto defect = symplecticity_defect(u, v)) defects.push_back(*defect);
      }
    }
  }
  return defects;
}

}  // namespace stagecraft
