#include "conditions/trees/tree_conditions.h"

#include <fmt/format.h>

#include <algorithm>

namespace stagecraft {

const Vector& TreeConditions::branch(const Tree& parent, int child) {
  const std::pair key(rules_.edge_of(parent, forest_[child]), child);
  if (const auto known = branches_.find(key); known != branches_.end()) return known->second;
  return branches_[key] = rules_.edges[key.first].matrix * stages(child);
}

const Vector& TreeConditions::stages(int id) {
  if (const auto known = stages_.find(id); known != stages_.end()) return known->second;
  const Tree& tree = forest_[id];
  if (tree.children == 0) return stages_[id] = ones(length(rules_.roots[0].weights));
  if (tree.children == 1) return stages_[id] = branch(tree, tree.right);
  // An only child may sit on a different edge (Rosenbrock), so a stem with one child is not reused.
  const Vector& stem = tree.children == 2 ? branch(tree, forest_[tree.left].right) : stages(tree.left);
  return stages_[id] = hadamard(stem, branch(tree, tree.right));
}

// A product of a matrix with a vector for each subtree would take nearly all the time. So the path to the tree's centre
// is followed from the root, with row vectors that many trees share, and only the small subtrees are multiplied out.
Expr TreeConditions::weight_through_centre(int id) {
  constexpr int kLowestOrder = 7;  // below it there are few subtrees anyway
  const int order = forest_[id].order, root = rules_.root_of(forest_[id]);
  const Vector* row = &rules_.roots[root].weights;
  const bool is_worth_it = order >= kLowestOrder && rules_.edges.size() == 1;
  for (; is_worth_it && 2 * forest_[std::max(0, forest_[id].right)].order > order; id = forest_[id].right) {
    const std::pair key(row, forest_[id].left);
    if (!rows_.contains(key)) rows_[key] = transpose(rules_.edges[0].matrix) * hadamard(*row, stages(key.second));
    row = &rows_[key];
  }
  return dot(*row, stages(id));
}

std::vector<Condition> TreeConditions::all(int order) {
  if (!by_order_.contains(order)) by_order_.emplace(order, conditions(forest_.of_order(order), true));
  return by_order_[order];
}

std::vector<Condition> TreeConditions::some(int order, size_t most) {
  const std::vector<int> trees = forest_.of_order(order);
  if (trees.size() <= most) return all(order);
  std::vector<int> chosen;
  for (size_t k = 0; k < most; ++k) chosen.push_back(trees[k * (trees.size() - 1) / (most - 1)]);
  return conditions(chosen, true);
}

std::vector<Condition> TreeConditions::conditions(const std::vector<int>& trees, bool through_centre) {
  std::vector<Condition> result;
  result.reserve(trees.size());
  for (const int id : trees) {
    const Tree& tree = forest_[id];
    const Expr phi = through_centre ? weight_through_centre(id) : weight(id);
    result.push_back({has_no_exact_term(tree) ? phi : phi - Real(1) / tree.density, tree.density, tree.symmetry, id});
  }
  return result;
}

bool TreeConditions::has_second_colour_leaf(int id) const {
  return std::ranges::any_of(forest_.children(id), [&](int child) {
    return forest_[child].order == 1 ? forest_[child].colour != 0 : has_second_colour_leaf(child);
  });
}

std::vector<Condition> TreeConditions::sufficient(int order, Reductions reductions) {
  if (reductions.symmetric && order % 2 == 0) return {};
  std::vector<int> trees = reductions.symplectic ? forest_.symplectic_representatives(order) : forest_.of_order(order);
  std::erase_if(trees, [&](int id) {
    return (rules_.shared_roots && forest_[id].colour != 0) || (rules_.shared_leaves && has_second_colour_leaf(id));
  });
  // Plain products depend on the first rows of a triangular matrix only, which keeps whole Jacobians cheap.
  return conditions(trees, false);
}

std::vector<Vector> TreeConditions::stage_weights(int order) {
  std::vector<Vector> weights;
  for (const int id : forest_.of_order(order)) weights.push_back(stages(id));
  return weights;
}

std::vector<ElementaryWeights> TreeConditions::elementary_weights(int order) {
  std::vector<ElementaryWeights> all;
  for (const int id : forest_.of_order(order)) {
    const Tree& tree = forest_[id];
    all.push_back({stages(id), rules_.root_of(tree), tree.density, tree.symmetry});
  }
  return all;
}

std::string TreeConditions::factors(int id, char index, char& last, bool latex) const {
  const auto name = [&](const TreeRules::Symbol& symbol) { return latex ? symbol.latex : symbol.text; };
  const std::vector<int> children = forest_.children(id);
  std::string text;
  for (size_t k = 0; k < children.size(); ++k) {
    const Tree& child = forest_[children[k]];
    const TreeRules::Edge& edge = rules_.edges[rules_.edge_of(forest_[id], child)];
    if (edge.symbol.text.empty() && edge.leaf.text.empty()) {
      text += factors(children[k], index, last, latex);
    } else if (child.order == 1) {
      const auto repeats = std::ranges::count(children, children[k]);
      text += fmt::format(" {}_{}", name(edge.leaf), index);
      if (repeats > 1) text += latex ? fmt::format("^{{{}}}", repeats) : fmt::format("^{}", repeats);
      k += repeats - 1;
    } else {
      const char next = ++last;
      text += latex ? fmt::format(" {}_{{{}{}}}", name(edge.symbol), index, next)
                    : fmt::format(" {}_{}{}", name(edge.symbol), index, next);
      text += factors(children[k], next, last, latex);
    }
  }
  return text;
}

Description TreeConditions::describe(const Condition& condition) const {
  const Tree& tree = forest_[condition.id];
  const TreeRules::Symbol& root = rules_.roots[rules_.root_of(tree)].symbol;
  const auto equation = [&](bool latex) {
    char last = 'i';
    const std::string right = has_no_exact_term(tree) ? "0"
                              : tree.density == 1     ? "1"
                              : latex                 ? fmt::format("\\frac{{1}}{{{:.0f}}}", tree.density)
                                                      : fmt::format("1/{:.0f}", tree.density);
    return (latex ? "\\sum " + root.latex : "sum " + root.text) + "_i" + factors(condition.id, 'i', last, latex) +
           " = " + right;
  };
  return {forest_.brackets(condition.id), equation(false), equation(true)};
}

}  // namespace stagecraft
