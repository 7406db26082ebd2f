#include "conditions/families/rosenbrock/dae_conditions.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "conditions/expression/linear_system.h"

namespace stagecraft {

DaeConditions::DaeConditions(const Coefficients& c, Vector weights)
    : alpha_(c.matrix("alpha")), beta_(alpha_ + c.matrix("gamma")), weights_(std::move(weights)) {}

std::vector<Condition> DaeConditions::all(int order) {
  for (; grown_ < order; ++grown_) {
    grow(true, grown_);
    grow(false, grown_ + 1);
  }
  std::vector<Condition> conditions;
  for (int id = 0; id < length(trees_); ++id) {
    const Tree& tree = trees_[id];
    if (tree.order + tree.is_algebraic != order) continue;
    conditions.push_back({dot(weights_, tree.stages) - Real(1) / tree.density, tree.density, tree.symmetry, id});
  }
  return conditions;
}

void DaeConditions::grow(bool algebraic, int order) {
  std::vector<int> children;
  choose_children(algebraic, order, algebraic ? order : order - 1, 0, length(trees_), children);
}

// Children are chosen in ascending number, so each tree arises once.
void DaeConditions::choose_children(bool algebraic, int order, int left, int from, int end,
                                    std::vector<int>& children) {
  if (left == 0) {
    // Any other tree repeats a condition.
    const bool is_only_child_algebraic = children.size() == 1 && trees_[children[0]].is_algebraic;
    if (algebraic ? children.size() > 1 : !is_only_child_algebraic) add(algebraic, order, children);
    return;
  }
  for (int child = from; child < end && trees_[child].order <= left; ++child) {
    children.push_back(child);
    choose_children(algebraic, order, left - trees_[child].order, child, end, children);
    children.pop_back();
  }
}

void DaeConditions::add(bool algebraic, int order, const std::vector<int>& children) {
  Tree tree{algebraic, algebraic, order, children, algebraic ? 1.0 : order, 1, ones(length(weights_))};
  for (auto at = children.begin(); at != children.end(); ++at) {
    Tree& child = trees_[*at];
    tree.has_algebraic_vertex = tree.has_algebraic_vertex || child.has_algebraic_vertex;
    tree.density *= child.density;
    tree.symmetry *= child.symmetry * static_cast<double>(std::count(children.begin(), at + 1, *at));
    if (child.branch.empty()) child.branch = alpha_ * child.stages;
    tree.stages = children.size() == 1 ? beta_ * child.stages : hadamard(tree.stages, child.branch);
  }
  if (algebraic) tree.stages = solve(beta_, tree.stages);
  trees_.push_back(std::move(tree));
}

std::string DaeConditions::brackets(int id) const {
  std::string text(1, trees_[id].is_algebraic ? '(' : '[');
  for (const int child : trees_[id].children) text += brackets(child);
  return text + (trees_[id].is_algebraic ? ')' : ']');
}

std::string DaeConditions::factors(int id, char index, char& last, bool latex) const {
  const auto entry = [&](const std::string& name, char row, char column) {
    return latex ? fmt::format(" {}_{{{}{}}}", name, row, column) : fmt::format(" {}_{}{}", name, row, column);
  };
  const Tree& tree = trees_[id];
  std::string text;
  if (tree.is_algebraic) {
    text = entry("w", index, ++last);
    index = last;
  }
  const std::string edge = std::string(latex ? "\\" : "") + (tree.children.size() == 1 ? "beta" : "alpha");
  if (const auto leaves = std::ranges::count(tree.children, 0); leaves > 0) {
    text += fmt::format(" {}_{}", edge, index);
    if (leaves > 1) text += fmt::format("^{}", leaves);
  }
  for (const int child : tree.children) {
    if (child == 0) continue;
    const char next = ++last;
    text += entry(edge, index, next);
    text += factors(child, next, last, latex);
  }
  return text;
}

Description DaeConditions::describe(const Condition& condition) const {
  const auto equation = [&](bool latex) {
    char last = 'i';
    const std::string right = condition.density == 1 ? "1"
                              : latex                ? fmt::format("\\frac{{1}}{{{:.0f}}}", condition.density)
                                                     : fmt::format("1/{:.0f}", condition.density);
    return (latex ? "\\sum b_i" : "sum b_i") + factors(condition.id, 'i', last, latex) + " = " + right;
  };
  return {brackets(condition.id), equation(false), equation(true)};
}

}  // namespace stagecraft
