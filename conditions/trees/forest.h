#pragma once

#include <deque>
#include <limits>
#include <map>
#include <string>
#include <vector>

namespace stagecraft {

/// A rooted tree with coloured vertices: the tree `left` with the tree `right` grafted on its root.
struct Tree {
  int left = -1, right = -1;
  int colour = 0, order = 1, children = 0;
  int repeats = 0;  // how many children equal `right`
  double density = 1, symmetry = 1;
  bool has_second_colour = false;  // or any later one
};

/// Which trees a kind of method needs (Hairer, Lubich and Wanner, Geometric Numerical Integration, III.1 and III.2).
struct Grammar {
  /// What a vertex of one colour may do.
  struct Colour {
    int most_children = std::numeric_limits<int>::max();
    bool takes_own_colour = true;  // as a child
    bool may_be_leaf = true;       // of a larger tree
    bool stands_alone = true;      // as a tree of order 1
    unsigned child_colours = ~0U;  // a bit for each that a child may have

    bool operator==(const Colour&) const = default;
  };

  std::vector<Colour> colours;

  /// For f = f₁ + … + fₙ, where any vertex may have any children.
  static Grammar additive(int terms) { return {std::vector<Colour>(terms)}; }

  static const Grammar kPlain;        // Runge–Kutta and Rosenbrock
  static const Grammar kBicoloured;   // partitioned and additive
  static const Grammar kAlternating;  // separable: a child never has its parent's colour
  static const Grammar kNystrom;      // alternating, and a vertex of colour 1 (a position) has at most one child
  static const Grammar kW;            // a vertex of colour 1 (the matrix that stands for the Jacobian) has one child
  static const Grammar kTime;         // non-autonomous: a vertex of colour 1 (time) is a leaf

  bool operator==(const Grammar&) const = default;
};

/// The trees of one grammar, grown on demand and numbered by order. Subtrees are shared.
class Forest {
 public:
  static constexpr int kMaxOrder = 15;

  explicit Forest(Grammar grammar);

  const Tree& operator[](int id) const { return trees_[id]; }
  std::vector<int> of_order(int order);
  std::vector<int> children(int id) const;

  /// What is left of a tree of two or more vertices when one leaf is taken away, for each of its leaves.
  std::vector<int> without_a_leaf(int id);

  /// One tree of each class that a symplectic method makes equivalent. Trees are equivalent when they differ only
  /// in which vertex is the root (Sanz-Serna and Abia, SIAM J. Numer. Anal. 28, 1991).
  std::vector<int> symplectic_representatives(int order);

  /// Brackets around each vertex's children: [] for colour 0 and () for colour 1, so [[][]] is the bushy tree of
  /// order 3. Any later colour has its number before square brackets.
  std::string brackets(int id) const;

 private:
  bool may_graft(const Tree& parent, const Tree& child) const;
  bool is_complete(const Tree& tree) const;
  int grafted(int stem, int branch);
  void grow();

  Grammar grammar_;
  std::deque<Tree> trees_;                                 // references stay valid as it grows
  std::vector<int> up_to_;                                 // how many trees have at most this order
  std::map<std::pair<int, int>, int> by_stem_and_branch_;  // filled on demand
};

}  // namespace stagecraft
