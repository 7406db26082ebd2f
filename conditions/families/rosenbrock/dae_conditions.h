#pragma once

#include <deque>

#include "conditions/method/method.h"
#include "conditions/trees/conditions.h"

namespace stagecraft {

/// The conditions of a Rosenbrock method on DAEs of index 1. A vertex is differential or algebraic, and a tree's order
/// counts the differential ones. Errors in the algebraic variables don't accumulate, so the conditions of order p are
/// those of the differential trees of order p and the algebraic trees of order p − 1.
class DaeConditions : public OrderConditions {
 public:
  static constexpr int kHighestOrder = 7;  // the error of the next has 1,500 trees

  DaeConditions(const Coefficients& c, Vector weights);

  std::vector<Condition> all(int order) override;
  Description describe(const Condition& condition) const override;
  bool has_algebraic_vertex(const Condition& condition) const { return trees_[condition.id].has_algebraic_vertex; }

 private:
  struct Tree {
    bool is_algebraic, has_algebraic_vertex;
    int order;
    std::vector<int> children;
    double density, symmetry;
    Vector stages = {}, branch = {};  // Φ and αΦ
  };

  void grow(bool algebraic, int order);
  void choose_children(bool algebraic, int order, int left, int from, int end, std::vector<int>& children);
  void add(bool algebraic, int order, const std::vector<int>& children);
  std::string brackets(int id) const;
  std::string factors(int id, char index, char& last, bool latex) const;

  Matrix alpha_, beta_;
  Vector weights_;
  std::deque<Tree> trees_;
  int grown_ = 0;
};

}  // namespace stagecraft
