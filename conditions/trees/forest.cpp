#include "conditions/trees/forest.h"

#include <algorithm>
#include <set>

namespace stagecraft {
namespace {

std::string opening_bracket(int colour) {
  if (colour > 1) return std::to_string(colour) + "[";
  return colour == 1 ? "(" : "[";
}

/// A tree with its root forgotten.
class FreeTree {
 public:
  FreeTree(const Forest& forest, int id) { add(forest, id); }

  /// The least of its spellings over all choices of root.
  std::string name() const {
    std::string least = spell(0, -1);
    for (int v = 1; v < static_cast<int>(colours_.size()); ++v) least = std::min(least, spell(v, -1));
    return least;
  }

  /// Two equal halves joined by an edge. Symplecticity alone then implies the order condition.
  bool is_superfluous() const {
    for (int v = 1; v < static_cast<int>(colours_.size()); ++v) {
      const int parent = neighbours_[v].back();
      if (spell(v, parent) == spell(parent, v)) return true;
    }
    return false;
  }

 private:
  int add(const Forest& forest, int id) {
    const int vertex = static_cast<int>(colours_.size());
    colours_.push_back(forest[id].colour);
    neighbours_.emplace_back();
    for (const int child : forest.children(id)) {
      const int below = add(forest, child);
      neighbours_[vertex].push_back(below);
      neighbours_[below].push_back(vertex);
    }
    return vertex;
  }

  std::string spell(int vertex, int from) const {
    std::multiset<std::string> branches;
    for (const int next : neighbours_[vertex]) {
      if (next != from) branches.insert(spell(next, vertex));
    }
    std::string text = opening_bracket(colours_[vertex]);
    for (const std::string& branch : branches) text += branch;
    return text + ']';
  }

  std::vector<int> colours_;
  std::vector<std::vector<int>> neighbours_;
};

}  // namespace

const Grammar Grammar::kPlain = Grammar::additive(1);
const Grammar Grammar::kBicoloured = Grammar::additive(2);
const Grammar Grammar::kAlternating{{{.takes_own_colour = false}, {.takes_own_colour = false}}};
const Grammar Grammar::kNystrom{
    {{.takes_own_colour = false}, {.most_children = 1, .takes_own_colour = false, .stands_alone = false}}};
const Grammar Grammar::kW{{{}, {.most_children = 1, .may_be_leaf = false, .stands_alone = false}}};
const Grammar Grammar::kTime{{{}, {.most_children = 0, .stands_alone = false}}};

Forest::Forest(Grammar grammar) : grammar_(std::move(grammar)) {
  const int colours = static_cast<int>(grammar_.colours.size());
  for (int colour = 0; colour < colours; ++colour)
    trees_.push_back({.colour = colour, .has_second_colour = colour > 0});
  up_to_ = {0, colours};
}

bool Forest::may_graft(const Tree& parent, const Tree& child) const {
  const Grammar::Colour& rules = grammar_.colours[parent.colour];
  if (parent.children >= rules.most_children) return false;
  if (parent.colour == child.colour && !rules.takes_own_colour) return false;
  if ((rules.child_colours >> child.colour & 1U) == 0) return false;
  return child.order > 1 || grammar_.colours[child.colour].may_be_leaf;
}

bool Forest::is_complete(const Tree& tree) const {
  return tree.order > 1 || grammar_.colours[tree.colour].stands_alone;
}

// Children are grafted in ascending number, so each tree arises once.
void Forest::grow() {
  const int order = static_cast<int>(up_to_.size());
  for (int r = 0; r < up_to_[order - 1]; ++r) {
    const Tree& branch = trees_[r];
    const int rest = order - branch.order;
    for (int l = up_to_[rest - 1]; l < up_to_[rest]; ++l) {
      const Tree& stem = trees_[l];
      if (stem.right > r || !may_graft(stem, branch)) continue;
      const int repeats = stem.right == r ? stem.repeats + 1 : 1;
      trees_.push_back({l, r, stem.colour, order, stem.children + 1, repeats,
                        stem.density / stem.order * order * branch.density, stem.symmetry * branch.symmetry * repeats,
                        stem.has_second_colour || branch.has_second_colour});
    }
  }
  up_to_.push_back(static_cast<int>(trees_.size()));
}

std::vector<int> Forest::of_order(int order) {
  while (static_cast<int>(up_to_.size()) <= order) grow();
  std::vector<int> ids;
  for (int id = up_to_[order - 1]; id < up_to_[order]; ++id) {
    if (is_complete(trees_[id])) ids.push_back(id);
  }
  return ids;
}

std::vector<int> Forest::children(int id) const {
  std::vector<int> ids;
  for (; trees_[id].right >= 0; id = trees_[id].left) ids.push_back(trees_[id].right);
  std::ranges::reverse(ids);
  return ids;
}

int Forest::grafted(int stem, int branch) {
  if (trees_[stem].right > branch) return grafted(grafted(trees_[stem].left, branch), trees_[stem].right);
  for (size_t id = up_to_[1] + by_stem_and_branch_.size(); id < trees_.size(); ++id)
    by_stem_and_branch_[{trees_[id].left, trees_[id].right}] = static_cast<int>(id);
  return by_stem_and_branch_.at({stem, branch});
}

std::vector<int> Forest::without_a_leaf(int id) {
  const Tree& tree = trees_[id];
  if (tree.order == 1) return {};
  std::vector<int> smaller;
  for (const int stem : without_a_leaf(tree.left)) smaller.push_back(grafted(stem, tree.right));
  for (const int branch : without_a_leaf(tree.right)) smaller.push_back(grafted(tree.left, branch));
  if (trees_[tree.right].order == 1) smaller.push_back(tree.left);
  return smaller;
}

std::vector<int> Forest::symplectic_representatives(int order) {
  std::set<std::string> seen;
  std::vector<int> ids;
  for (const int id : of_order(order)) {
    if (grammar_ == Grammar::kNystrom && trees_[id].colour == 1) continue;
    const FreeTree free(*this, id);
    if (!free.is_superfluous() && seen.insert(free.name()).second) ids.push_back(id);
  }
  return ids;
}

std::string Forest::brackets(int id) const {
  std::string text = opening_bracket(trees_[id].colour);
  for (const int child : children(id)) text += brackets(child);
  return text + (trees_[id].colour == 1 ? ')' : ']');
}

}  // namespace stagecraft
