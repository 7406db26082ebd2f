#pragma once

#include <functional>
#include <map>
#include <optional>
#include <unordered_map>

#include "conditions/trees/conditions.h"
#include "conditions/trees/forest.h"

namespace stagecraft {

/// How coefficients attach to trees: a weight vector at the root and a matrix on each edge.
struct TreeRules {
  struct Symbol {
    std::string text, latex;
  };
  struct Edge {
    Matrix matrix;
    Symbol symbol;  // empty for the identity
    Symbol leaf;    // the name of its row sums
  };
  struct Root {
    Vector weights;
    Symbol symbol;
  };

  Grammar grammar = Grammar::kPlain;
  std::vector<Root> roots;
  std::vector<Edge> edges;
  /// Positions in `roots` and `edges`. By default the colour of the vertex, or of the child, decides.
  std::function<int(const Tree& tree)> root_of = [](const Tree& tree) { return tree.colour; };
  std::function<int(const Tree& parent, const Tree& child)> edge_of = [](const Tree&, const Tree& child) {
    return child.colour;
  };
  /// Trees whose condition repeats another's because two parts share their weights or nodes.
  bool shared_roots = false, shared_leaves = false;
  /// The colours are momentum and position, and not two terms of one equation.
  bool is_partitioned = false;
};

/// Order conditions Φ(t) = 1/γ(t), with each subtree evaluated once.
class TreeConditions : public OrderConditions {
 public:
  explicit TreeConditions(TreeRules rules) : rules_(std::move(rules)), forest_(rules_.grammar) {}

  std::vector<Condition> all(int order) override;
  std::vector<Condition> some(int order, size_t most) override;
  std::vector<Condition> sufficient(int order, Reductions reductions) override;
  Vector symplecticity_defects(int order, size_t most) override;
  std::vector<ElementaryWeights> elementary_weights(int order) override;
  Description describe(const Condition& condition) const override;

  /// The stage weights Φᵢ(t) of every tree of this order.
  std::vector<Vector> stage_weights(int order);

 private:
  std::vector<Condition> conditions(const std::vector<int>& trees, bool through_centre);
  Expr weight_through_centre(int id);
  Expr weight(int id) { return dot(rules_.roots[rules_.root_of(forest_[id])].weights, stages(id)); }
  Expr grafted_weight(int stock, int scion);
  std::optional<Expr> symplecticity_defect(int u, int v);
  const Vector& stages(int id);
  const Vector& branch(const Tree& parent, int child);
  bool has_no_exact_term(const Tree& tree) const { return rules_.grammar == Grammar::kW && tree.has_second_colour; }
  bool has_second_colour_leaf(int id) const;
  std::string factors(int id, char index, char& last, bool latex) const;

  TreeRules rules_;
  Forest forest_;
  std::map<int, std::vector<Condition>> by_order_;
  std::unordered_map<int, Vector> stages_;
  std::map<std::pair<int, int>, Vector> branches_;
  std::map<std::pair<const Vector*, int>, Vector> rows_;  // by the row before, and the stem that it passes
};

}  // namespace stagecraft
